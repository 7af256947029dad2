find_package(CLI11 CONFIG REQUIRED)

add_executable(layerpot
  arguments.cc
  densities.cc
  eval_command.cc
  geometry.cc
  geometry_commands.cc
  main.cc
  progress_line.cc
  report.cc
  session.cc
  statuses.cc)
target_compile_definitions(layerpot PRIVATE LAYERPOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerpot PRIVATE
  layerpot::client layerpot::io layerpot::server absl::str_format absl::strings CLI11::CLI11)
