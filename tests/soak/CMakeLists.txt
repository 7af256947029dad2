add_executable(layerpot-soak client.cc crash.cc flood.cc load.cc main.cc problem.cc server.cc timing.cc)
target_compile_definitions(layerpot-soak PRIVATE LAYERPOT_SERVER="$<TARGET_FILE:layerpot-server>")
target_link_libraries(layerpot-soak
  PRIVATE layerpot::client layerpot::proto layerpot_process absl::str_format absl::strings)
set_target_properties(layerpot-soak PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
add_dependencies(layerpot-soak layerpot-server)

add_test(NAME Soak.MixedLoad COMMAND layerpot-soak load 8)
add_test(NAME Soak.KilledServerKeepsItsPromises COMMAND layerpot-soak crash 2)
set_tests_properties(Soak.MixedLoad Soak.KilledServerKeepsItsPromises PROPERTIES TIMEOUT 600)
