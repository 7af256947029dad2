cmake_minimum_required(VERSION 3.25)
project(layerpot VERSION 0.1.0 LANGUAGES C CXX)

option(LAYERPOT_BUILD_TESTS "Build the tests" ON)
option(LAYERPOT_BUILD_BENCHMARKS "Build the benchmarks" ON)
option(LAYERPOT_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE_PROGRAM})
endif()

add_compile_options(-Wall -Wextra $<$<BOOL:${LAYERPOT_WERROR}>:-Werror>)

find_package(absl CONFIG REQUIRED)

add_subdirectory(core)
add_subdirectory(client/io)
add_subdirectory(client/plot)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client/library)
add_subdirectory(client/cli)
add_subdirectory(examples)
add_subdirectory(experiments)

if(LAYERPOT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
