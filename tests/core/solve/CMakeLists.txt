layerpot_test(solve_test
  SOURCES conductors_test.cc flows_test.cc media_test.cc operator_test.cc problems.cc
          solver_test.cc target_operator_test.cc tile_moments_test.cc
  LIBRARIES layerpot::core layerpot_core_test_support)
