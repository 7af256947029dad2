include_guard(GLOBAL)

option(LAYERPOT_FUZZ "Link the fuzz targets with libFuzzer; scripts/fuzz sets this" OFF)

# layerpot_fuzzer(NAME SOURCES ... LIBRARIES ... [OPTIONS ...] [ALIASES ...])
#
# A program that defines LLVMFuzzerTestOneInput, for `scripts/fuzz NAME`. It starts from the files
# in tests/fuzz/seeds/NAME/ and the words in tests/fuzz/seeds/NAME.dict, where these exist. OPTIONS
# are libFuzzer's. With ALIASES, it is run under each of these names instead of its own, and picks
# its work by argv[0]. Ordinary builds compile the sources without linking them.
function(layerpot_fuzzer name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;OPTIONS;ALIASES")
  if(LAYERPOT_FUZZ)
    add_executable(${name} ${arg_SOURCES})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
    if(NOT arg_ALIASES)
      set(arg_ALIASES ${name})
    endif()
    list(JOIN arg_OPTIONS " " options)
    foreach(alias ${arg_ALIASES})
      file(WRITE ${PROJECT_BINARY_DIR}/fuzz/${alias}.target "${name} ${options}\n")
    endforeach()
  else()
    add_library(${name} OBJECT ${arg_SOURCES})
  endif()
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES})
endfunction()
