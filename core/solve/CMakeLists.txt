add_library(layerpot_core_solve STATIC
  adaptive_solve.cc bodies.cc discretization.cc equation.cc field_solver.cc gmres.cc panel_moments.cc
  probe.cc residual.cc singular_rule.cc solver.cc surface_operator.cc)
target_link_libraries(layerpot_core_solve
  PUBLIC layerpot_core PRIVATE layerpot_core_potential layerpot_hwy)
