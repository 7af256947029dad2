find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

add_executable(layerpot
  arguments.cc
  capacitance_command.cc
  completion.cc
  conditions.cc
  conductors.cc
  connection_flags.cc
  coverage.cc
  densities.cc
  describe.cc
  eval_command.cc
  face_bodies.cc
  geometry.cc
  geometry_commands.cc
  grid.cc
  main.cc
  mesh_fields.cc
  older_server.cc
  outputs.cc
  progress_line.cc
  regions.cc
  report.cc
  resistance_command.cc
  result_file.cc
  session.cc
  slice_picture.cc
  solution_files.cc
  solve_command.cc
  solve_flags.cc
  solving.cc
  statuses.cc
  targets.cc
  usage_checks.cc
  vtk_files.cc)
# It spends its time in the libraries, and compiles in two thirds of the time with less optimization.
target_compile_options(layerpot PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(layerpot PRIVATE LAYERPOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerpot PRIVATE
  layerpot::client layerpot::io layerpot::plot layerpot::server layerpot::transport
  absl::str_format absl::strings CLI11::CLI11 nlohmann_json::nlohmann_json)
