find_package(FastFloat CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)

add_library(layerpot_io STATIC
  array.cc
  cells.cc
  corner_values.cc
  expression.cc
  expression_operations.cc
  expression_parser.cc
  expression_tokens.cc
  fastcap.cc
  fastcap_names.cc
  fastcap_text.cc
  fastcap_tree.cc
  file_kinds.cc
  gmsh.cc
  gmsh_data.cc
  gmsh_elements.cc
  gmsh_groups.cc
  gmsh_parser.cc
  gmsh_scanner.cc
  gmsh_solids.cc
  gmsh_surface.cc
  included_file.cc
  input_file.cc
  msms.cc
  npy.cc
  obj.cc
  off.cc
  output_file.cc
  patran.cc
  patran_packets.cc
  ply.cc
  ply_header.cc
  pqr.cc
  read.cc
  records.cc
  stl.cc
  table_layout.cc
  table_rows.cc
  table_totals.cc
  table_writer.cc
  tables.cc
  text.cc
  vtk_writer.cc)
target_include_directories(layerpot_io PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_io
  PUBLIC absl::flat_hash_map absl::status absl::statusor
  PRIVATE absl::cleanup absl::flat_hash_set absl::hash absl::strings
          FastFloat::fast_float fmt::fmt)
add_library(layerpot::io ALIAS layerpot_io)
