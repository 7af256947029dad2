find_package(CLI11 CONFIG REQUIRED)

add_executable(layerpot
  arguments.cc
  connection_flags.cc
  densities.cc
  eval_command.cc
  geometry.cc
  geometry_commands.cc
  main.cc
  mesh_fields.cc
  outputs.cc
  progress_line.cc
  report.cc
  session.cc
  solve_commands.cc
  statuses.cc)
target_compile_definitions(layerpot PRIVATE LAYERPOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerpot PRIVATE
  layerpot::client layerpot::io layerpot::server layerpot::transport
  absl::str_format absl::strings CLI11::CLI11)
