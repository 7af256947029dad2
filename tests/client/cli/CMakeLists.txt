find_package(nlohmann_json CONFIG REQUIRED)

layerpot_test(cli_test
  SOURCES capacitance_test.cc cases_test.cc conditions_test.cc errors_test.cc eval_test.cc fixture.cc
          meshes_test.cc regions_test.cc server_test.cc solve_test.cc stokes_test.cc viewing_test.cc
  LIBRARIES layerpot::io layerpot_process absl::str_format absl::strings nlohmann_json::nlohmann_json)
target_compile_definitions(cli_test PRIVATE
  LAYERPOT_CLI="$<TARGET_FILE:layerpot>" LAYERPOT_SERVER="$<TARGET_FILE:layerpot-server>")
add_dependencies(cli_test layerpot layerpot-server)
