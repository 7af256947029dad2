# One library a folder, and a check that includes follow the same arrows as links.
#
#   layerpot_folder(NAME SOURCES ... [KERNELS ...] [USES ...] [PRIVATELY ...])
#
# makes the static library NAME of the current folder. USES and PRIVATELY name the libraries that
# it links, publicly or not. Its files may include the headers of its own folder, of the folders
# that it links, and of those that they use publicly. Any other of the project's headers fails the
# build. Highway compiles each of the KERNELS once for each instruction set, so these stand alone.
include_guard(GLOBAL)

function(layerpot_folder name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;KERNELS;USES;PRIVATELY")
  add_library(${name} STATIC ${arg_SOURCES} ${arg_KERNELS})
  set_source_files_properties(${arg_KERNELS} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(${name} PUBLIC ${arg_USES} PRIVATE ${arg_PRIVATELY})
  set_property(GLOBAL APPEND PROPERTY layerpot_folders ${name})
endfunction()

# Sets `result` to the folders of the project's own `libraries`, and of those that they use.
function(layerpot_reachable_folders result libraries)
  set(seen "")
  set(folders "")
  while(libraries)
    list(POP_FRONT libraries library)
    if(NOT TARGET ${library} OR library IN_LIST seen)
      continue()
    endif()
    list(APPEND seen ${library})
    get_target_property(is_foreign ${library} IMPORTED)
    if(is_foreign)
      continue()
    endif()
    get_target_property(folder ${library} SOURCE_DIR)
    list(APPEND folders ${folder})
    # Private links stand here as $<LINK_ONLY:...>, which names no target.
    get_target_property(used ${library} INTERFACE_LINK_LIBRARIES)
    if(used)
      list(APPEND libraries ${used})
    endif()
  endwhile()
  set(${result} ${folders} PARENT_SCOPE)
endfunction()

# Runs once all targets exist, so that folders may be added in any order.
function(layerpot_check_folders)
  get_property(names GLOBAL PROPERTY layerpot_folders)
  set(script ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/CheckIncludes.cmake)
  foreach(name IN LISTS names)
    get_target_property(folder ${name} SOURCE_DIR)
    get_target_property(linked ${name} LINK_LIBRARIES)
    layerpot_reachable_folders(allowed "${name};${linked}")
    file(GLOB files ${folder}/*.h ${folder}/*.cc)
    set(stamp ${PROJECT_BINARY_DIR}/${name}.includes)
    add_custom_command(OUTPUT ${stamp} DEPENDS ${files} ${script} VERBATIM
      COMMAND ${CMAKE_COMMAND} -Droot=${PROJECT_SOURCE_DIR} -Dfolder=${folder}
              "-Dallowed=${allowed}" -P ${script}
      COMMAND ${CMAKE_COMMAND} -E touch ${stamp}
      COMMENT "Checking the includes of ${name}")
    add_custom_target(${name}_includes DEPENDS ${stamp})
    add_dependencies(${name} ${name}_includes)
  endforeach()
endfunction()
cmake_language(DEFER DIRECTORY ${PROJECT_SOURCE_DIR} CALL layerpot_check_folders)
