find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# The kernels keep vectors in structs, which sizeless vector types do not allow.
add_library(layerpot_hwy INTERFACE)
target_link_libraries(layerpot_hwy INTERFACE hwy::hwy)
target_compile_definitions(layerpot_hwy INTERFACE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# layerpot_core_part(NAME SOURCES ... USES ...) makes the library of one folder.
function(layerpot_core_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES")
  list(TRANSFORM arg_SOURCES PREPEND ${name}/)
  add_library(layerpot_core_${name} STATIC ${arg_SOURCES})
  target_link_libraries(layerpot_core_${name} PUBLIC ${arg_USES} PRIVATE layerpot_hwy)
endfunction()

# Double-double arithmetic needs each operation rounded as it is written.
add_compile_options(-ffp-contract=off -fno-math-errno)

layerpot_core_part(math SOURCES dense_solve.cc functional.cc harmonics.cc lazy.cc matrix.cc parallel.cc USES absl::function_ref)
target_include_directories(layerpot_core_math PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_core_math PRIVATE Eigen3::Eigen OpenMP::OpenMP_CXX)
target_compile_definitions(layerpot_core_math PRIVATE EIGEN_DONT_PARALLELIZE)

layerpot_core_part(quadrature SOURCES grid.cc series.cc USES layerpot_core_math)

layerpot_core_part(geometry
  SOURCES cell.cc closest_point.cc element.cc input_check.cc layers.cc panel.cc patch_set.cc
          seams.cc shapes.cc size_estimate.cc sphere_tree.cc stitch.cc surface.cc surface_density.cc survey.cc
  USES layerpot_core_quadrature absl::status absl::statusor absl::str_format absl::strings)

# Debian's CMake package for OpenSubdiv names static libraries that it does not ship.
find_path(OPENSUBDIV_INCLUDE_DIR opensubdiv/far/patchTable.h REQUIRED)
find_library(OPENSUBDIV_LIBRARY osdCPU REQUIRED)

layerpot_core_part(mesh
  SOURCES build_surface.cc cut.cc duplicates.cc edges.cc limit_surface.cc null_faces.cc orient.cc
          poly_mesh.cc polygon.cc ray_caster.cc repair.cc shells.cc smooth.cc t_junctions.cc tiling.cc
          weld.cc
  USES layerpot_core_geometry absl::flat_hash_map absl::flat_hash_set absl::inlined_vector)
target_include_directories(layerpot_core_mesh SYSTEM PRIVATE ${OPENSUBDIV_INCLUDE_DIR})
target_link_libraries(layerpot_core_mesh PRIVATE ${OPENSUBDIV_LIBRARY})

layerpot_core_part(far
  SOURCES expansion.cc expansion_sum.cc far_field.cc multipole_tree.cc smooth_rule.cc source_sum.cc
          sources.cc translation.cc translation_tables.cc
  USES layerpot_core_geometry)

layerpot_core_part(close
  SOURCES adaptive.cc contour.cc edge_anchor.cc edge_rule.cc factorization.cc fit.cc flat_triangles.cc
          reduction.cc
  USES layerpot_core_far absl::inlined_vector absl::node_hash_map)

layerpot_core_part(potential
  SOURCES evaluate.cc near_field.cc plan.cc source_cell.cc spatial_order.cc surface_limit.cc
  USES layerpot_core_close)

layerpot_core_part(quaternion
  SOURCES apex.cc basis.cc collocation.cc density_fit.cc moments.cc one_form.cc quaternion_sum.cc
          split_panel.cc
  USES layerpot_core_potential)

add_library(layerpot_core STATIC engine.cc)
target_include_directories(layerpot_core PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_core PUBLIC absl::status absl::statusor PRIVATE layerpot_core_mesh layerpot_core_quaternion)
add_library(layerpot::core ALIAS layerpot_core)

add_subdirectory(solve)
