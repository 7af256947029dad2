add_test(NAME Install.ServesAnOutsideProject
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_BINARY_DIR}
          "-DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}" "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}")
set_tests_properties(Install.ServesAnOutsideProject PROPERTIES TIMEOUT 600)

# Not built: this gives the outside project's sources compile commands, for clang-tidy.
add_library(consumer_sources OBJECT EXCLUDE_FROM_ALL consumer/main.cc consumer/plugin.cc)
target_link_libraries(consumer_sources PRIVATE layerpot::client layerpot::core)
