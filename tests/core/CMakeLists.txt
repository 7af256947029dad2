add_library(layerpot_core_test_support STATIC
  support/box_potential.cc support/fixtures.cc support/reference.cc)
target_link_libraries(layerpot_core_test_support PUBLIC layerpot_core_engine)
target_compile_options(layerpot_core_test_support PRIVATE $<$<CONFIG:Release>:-O2>)

layerpot_test(core_test
  SOURCES boxes/boxes_test.cc contacts/contacts_test.cc tree/multipole_test.cc geometry/closest_point_test.cc
          geometry/patch_errors_test.cc geometry/surface_test.cc evaluate/box_test.cc
          evaluate/flat_mesh_test.cc evaluate/hard_shapes_test.cc
          evaluate/instruction_sets_test.cc evaluate/real_meshes_test.cc
          evaluate/smooth_surface_test.cc evaluate/tolerance_sweep_test.cc
          kernels/stokes/flow_test.cc
  LIBRARIES layerpot_core_test_support layerpot_hwy layerpot::io)

layerpot_test(core_parts_test
  SOURCES kernels/laplace/close_test.cc kernels/laplace/far_test.cc math/harmonics_test.cc
          math/matrix_test.cc quadrature/rules_test.cc
  LIBRARIES layerpot_core_test_support layerpot_core_laplace_close layerpot_core_laplace_far)

add_subdirectory(api)
add_subdirectory(mesh)
add_subdirectory(kernels/quaternion)
add_subdirectory(solve)
