# A project that knows Layerpot only as it is installed.
cmake_minimum_required(VERSION 3.25)
project(consumer C CXX)
option(WITH_CLIENT "Build the program that needs a server too" ON)

find_package(layerpot 0.1 REQUIRED COMPONENTS core)
add_library(plugin SHARED plugin.cc)
target_link_libraries(plugin PRIVATE layerpot::core)
target_link_options(plugin PRIVATE LINKER:--no-undefined)

if(WITH_CLIENT)
  find_package(layerpot REQUIRED)
  add_executable(consumer main.cc)
  target_link_libraries(consumer PRIVATE plugin layerpot::client)
endif()
