add_library(layerpot_core_test_support STATIC
  support/box_potential.cc support/fixtures.cc support/reference.cc)
target_link_libraries(layerpot_core_test_support PUBLIC layerpot::core layerpot_core_potential)

layerpot_test(core_test
  SOURCES potential/box_test.cc potential/smooth_surface_test.cc potential/tolerance_sweep_test.cc
  LIBRARIES layerpot_core_test_support)
