find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(OpenSubdiv MODULE REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# The kernels keep vectors in structs, which sizeless vector types do not allow.
add_library(layerpot_hwy INTERFACE)
target_link_libraries(layerpot_hwy INTERFACE hwy::hwy)
target_compile_definitions(layerpot_hwy INTERFACE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# layerpot_core_part(NAME SOURCES ... [KERNELS ...] USES ...) makes the library of one folder.
# Highway compiles each of the KERNELS once for each instruction set, so these stand alone.
function(layerpot_core_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;KERNELS;USES")
  list(TRANSFORM arg_SOURCES PREPEND ${name}/)
  list(TRANSFORM arg_KERNELS PREPEND ${name}/)
  add_library(layerpot_core_${name} STATIC ${arg_SOURCES} ${arg_KERNELS})
  set_source_files_properties(${arg_KERNELS} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_link_libraries(layerpot_core_${name} PUBLIC ${arg_USES} PRIVATE layerpot_hwy)
endfunction()

# Double-double arithmetic needs each operation rounded as it is written.
add_compile_options(-ffp-contract=off -fno-math-errno)

layerpot_core_part(math
  SOURCES dense_solve.cc lazy.cc parallel.cc
  KERNELS functional.cc harmonics.cc matrix.cc
  USES absl::function_ref)
target_include_directories(layerpot_core_math PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(layerpot_core_math PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> OpenMP::OpenMP_CXX)
target_compile_definitions(layerpot_core_math PRIVATE EIGEN_DONT_PARALLELIZE)

layerpot_core_part(quadrature SOURCES grid.cc series.cc USES layerpot_core_math)

layerpot_core_part(geometry
  SOURCES cell.cc closest_point.cc element.cc extent.cc facets.cc input_check.cc layers.cc
          panel.cc patch_errors.cc
          patch_set.cc seams.cc shapes.cc size_estimate.cc sphere_tree.cc stitch.cc surface.cc
          surface_density.cc survey.cc
  USES layerpot_core_quadrature layerpot_types absl::status absl::statusor absl::str_format
       absl::strings)

layerpot_core_part(mesh
  SOURCES build_surface.cc cut.cc duplicates.cc edges.cc limit_surface.cc null_faces.cc orient.cc
          poly_mesh.cc polygon.cc ray_caster.cc repair.cc shells.cc smooth.cc t_junctions.cc tiling.cc
          weld.cc
  USES layerpot_core_geometry absl::flat_hash_map absl::flat_hash_set absl::inlined_vector)
target_link_libraries(layerpot_core_mesh PRIVATE OpenSubdiv::osdCPU)

layerpot_core_part(contacts
  SOURCES approach.cc box_tree.cc contacts.cc convex_polygon.cc topology.cc
  USES layerpot_core_geometry absl::node_hash_map)

layerpot_core_part(far
  SOURCES expansion.cc far_field.cc multipole_tree.cc smooth_rule.cc sources.cc translation_tables.cc
  KERNELS expansion_sum.cc source_sum.cc translation.cc
  USES layerpot_core_geometry)

layerpot_core_part(close
  SOURCES adaptive.cc contour.cc edge_anchor.cc factorization.cc fit.cc reduction.cc
  KERNELS edge_rule.cc flat_triangles.cc
  USES layerpot_core_far absl::inlined_vector absl::node_hash_map)

layerpot_core_part(potential
  SOURCES error_map.cc evaluate.cc near_field.cc plan.cc source_cell.cc spatial_order.cc
          surface_limit.cc
  USES layerpot_core_close)

layerpot_core_part(quaternion
  SOURCES apex.cc basis.cc collocation.cc density_fit.cc moments.cc one_form.cc quaternion_sum.cc
          split_panel.cc
  USES layerpot_core_potential)

add_library(layerpot_core_engine STATIC engine.cc)
target_include_directories(layerpot_core_engine PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(layerpot_core_engine
  PUBLIC layerpot_types absl::function_ref absl::status absl::statusor
  PRIVATE layerpot_core_contacts layerpot_core_mesh layerpot_core_quaternion)

layerpot_core_part(solve
  SOURCES adaptive_solve.cc bodies.cc discretization.cc equation.cc field_solver.cc gmres.cc
          panel_moments.cc probe.cc residual.cc solver.cc surface_operator.cc
  KERNELS singular_rule.cc
  USES layerpot_core_engine)
target_link_libraries(layerpot_core_solve PRIVATE layerpot_core_potential)

# What other projects link.
add_library(layerpot_core STATIC api/core.cc)
target_sources(layerpot_core PUBLIC FILE_SET HEADERS BASE_DIRS api/include
  FILES api/include/layerpot/core.h)
target_link_libraries(layerpot_core
  PUBLIC layerpot_types absl::statusor PRIVATE layerpot_core_solve absl::strings)
add_library(layerpot::core ALIAS layerpot_core)
