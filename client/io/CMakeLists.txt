find_package(FastFloat CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
# For VTK's XML files, and their three kinds of compression.
find_package(pugixml CONFIG REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(ZLIB REQUIRED)
find_library(LZ4_LIBRARY lz4 REQUIRED)

# Apart from the rest, so that a program which only writes need not wait for the readers to compile.
add_library(layerpot_output_file STATIC output_file.cc)
target_include_directories(layerpot_output_file PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_output_file
  PUBLIC absl::status absl::statusor
  PRIVATE absl::strings fmt::fmt)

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
  vtk.cc
  vtk_blocks.cc
  vtk_cells.cc
  vtk_legacy.cc
  vtk_numbers.cc
  vtk_writer.cc
  vtk_xml.cc)
target_include_directories(layerpot_io PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_io
  PUBLIC layerpot_output_file absl::flat_hash_map absl::status absl::statusor
  PRIVATE absl::cleanup absl::flat_hash_set absl::hash absl::strings
          FastFloat::fast_float fmt::fmt LibLZMA::LibLZMA pugixml::pugixml ZLIB::ZLIB ${LZ4_LIBRARY})
add_library(layerpot::io ALIAS layerpot_io)
