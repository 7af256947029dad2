cmake_minimum_required(VERSION 3.25)
project(layerpot VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Laplace layer potentials at any distance from a surface")

option(LAYERPOT_BUILD_TESTS "Build the tests" ON)
option(LAYERPOT_BUILD_BENCHMARKS "Build the benchmarks" ON)
option(LAYERPOT_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# Parsing gRPC's and GoogleTest's headers is most of what a source costs, so several sources are
# compiled as one. Names in the unnamed namespaces of one target must therefore differ.
option(CMAKE_UNITY_BUILD "Compile several sources at a time" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 10)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

# The libraries are static, and users may link them into plug-ins.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE_PROGRAM})
endif()

add_compile_options(-Wall -Wextra $<$<BOOL:${LAYERPOT_WERROR}>:-Werror>)
if(CMAKE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC takes an included source for a header, where a member of a local type would be a fault.
  add_compile_options(-Wno-subobject-linkage)
endif()

find_package(absl CONFIG REQUIRED)
include(Folders)

add_subdirectory(types)
add_subdirectory(core)
add_subdirectory(client/io)
add_subdirectory(client/plot)
add_subdirectory(proto)
add_subdirectory(transport)
add_subdirectory(server)
add_subdirectory(client/library)
add_subdirectory(client/cli)
add_subdirectory(examples)
add_subdirectory(experiments)
include(Install)
include(Package)

if(LAYERPOT_BUILD_TESTS OR LAYERPOT_BUILD_BENCHMARKS)
  add_subdirectory(tests/support)
endif()
if(LAYERPOT_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(LAYERPOT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
