layerpot_test(solve_test
  SOURCES operator_test.cc solver_test.cc
  LIBRARIES layerpot_core_solve layerpot_core_test_support)
layerpot_test(tiles_test
  SOURCES tile_moments_test.cc
  LIBRARIES layerpot_core_regions layerpot_core_test_support)
