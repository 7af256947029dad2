# Fails if a file of `folder` includes a header below `root` whose folder is not one of `allowed`.
# Folders.cmake runs it as a script.
cmake_minimum_required(VERSION 3.25)

file(GLOB files ${folder}/*.h ${folder}/*.cc)
foreach(file IN LISTS files)
  file(STRINGS ${file} includes REGEX "^#include \"")
  foreach(line IN LISTS includes)
    string(REGEX REPLACE "^#include \"([^\"]*)\".*" "\\1" header "${line}")
    get_filename_component(home ${root}/${header} DIRECTORY)
    if(NOT EXISTS ${root}/${header})
      continue()
    endif()
    # A folder with no CMakeLists.txt is part of the one above.
    while(NOT EXISTS ${home}/CMakeLists.txt)
      get_filename_component(home ${home} DIRECTORY)
    endwhile()
    if(NOT home IN_LIST allowed)
      message(SEND_ERROR "${file} includes ${header}, from a folder that its own does not use")
    endif()
  endforeach()
endforeach()
