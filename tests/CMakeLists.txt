find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# Tests spend their time in the libraries, and compile twice as fast with little optimization.
add_compile_options($<$<CONFIG:Release>:-O1>)

# layerpot_test(NAME SOURCES ... LIBRARIES ...) builds one test program and registers its cases.
function(layerpot_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${name} PRIVATE LAYERPOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)
endfunction()

add_subdirectory(core)
add_subdirectory(client/io)
add_subdirectory(client/plot)
add_subdirectory(client/cli)
add_subdirectory(client/library)
add_subdirectory(server)
add_subdirectory(examples)
add_subdirectory(experiments)
add_subdirectory(install)
add_subdirectory(soak)
add_subdirectory(system)
add_subdirectory(fuzz)
