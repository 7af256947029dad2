# What `cmake --install` puts under its prefix, and the target `product`, which builds all of it.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/layerpot)

# layerpot_export(PART PUBLIC_TARGET PRIVATE_TARGET...) installs the target layerpot::PART. The
# libraries under it become layerpot::detail::NAME, and have no installed headers.
function(layerpot_export part target)
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${part})
  foreach(detail ${ARGN})
    string(REPLACE layerpot_ detail:: name ${detail})
    set_target_properties(${detail} PROPERTIES EXPORT_NAME ${name})
  endforeach()
  install(TARGETS ${target} ${ARGN} EXPORT ${target}
    ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/layerpot
    FILE_SET HEADERS
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT ${target} NAMESPACE layerpot:: DESTINATION ${package_dir})
endfunction()

get_property(core_parts GLOBAL PROPERTY layerpot_folders)
list(FILTER core_parts INCLUDE REGEX ^layerpot_core_)
layerpot_export(detail::types layerpot_types)
layerpot_export(core layerpot_core layerpot_hwy ${core_parts})
layerpot_export(client layerpot_client layerpot_proto layerpot_transport)

configure_package_config_file(cmake/layerpot-config.cmake.in layerpot-config.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(layerpot-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/FindOpenSubdiv.cmake ${PROJECT_BINARY_DIR}/layerpot-config.cmake
              ${PROJECT_BINARY_DIR}/layerpot-config-version.cmake
  DESTINATION ${package_dir})

install(TARGETS layerpot layerpot-read layerpot-server)
install(DIRECTORY proto/layerpot TYPE INCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)

set(scripts)
foreach(place bash:bash-completion/completions/layerpot zsh:zsh/vendor-completions/_layerpot
              fish:fish/vendor_completions.d/layerpot.fish)
  string(REPLACE : ";" place ${place})
  list(POP_FRONT place shell path)
  cmake_path(GET path PARENT_PATH folder)
  cmake_path(GET path FILENAME name)
  add_custom_command(OUTPUT completion.${shell}
    COMMAND layerpot completion ${shell} > completion.${shell}
    DEPENDS layerpot
    COMMENT "Writing the completion script for ${shell}")
  list(APPEND scripts completion.${shell})
  install(FILES ${PROJECT_BINARY_DIR}/completion.${shell}
    DESTINATION ${CMAKE_INSTALL_DATADIR}/${folder} RENAME ${name})
endforeach()

add_custom_target(product ALL DEPENDS ${scripts})
add_dependencies(product layerpot layerpot-read layerpot-server layerpot_client layerpot_core)
