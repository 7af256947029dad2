add_library(layerpot_core_test_support STATIC
  support/box_potential.cc support/fixtures.cc support/reference.cc)
target_link_libraries(layerpot_core_test_support PUBLIC layerpot_core_engine layerpot_core_potential)
target_compile_options(layerpot_core_test_support PRIVATE $<$<CONFIG:Release>:-O2>)

layerpot_test(core_test
  SOURCES contacts/contacts_test.cc far/multipole_test.cc geometry/closest_point_test.cc
          geometry/patch_errors_test.cc geometry/surface_test.cc potential/box_test.cc
          potential/hard_shapes_test.cc potential/instruction_sets_test.cc
          potential/real_meshes_test.cc potential/smooth_surface_test.cc
          potential/tolerance_sweep_test.cc
  LIBRARIES layerpot_core_test_support layerpot_hwy layerpot::io)

add_subdirectory(api)
add_subdirectory(mesh)
add_subdirectory(quaternion)
add_subdirectory(solve)
