add_library(layerpot_core_test_support STATIC support/fixtures.cc support/reference.cc)
target_link_libraries(layerpot_core_test_support PUBLIC layerpot::core layerpot_core_potential)

layerpot_test(core_test
  SOURCES potential/tolerance_sweep_test.cc
  LIBRARIES layerpot_core_test_support)
