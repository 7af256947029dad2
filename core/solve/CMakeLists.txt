# GMRES, residuals and refinement.
layerpot_folder(layerpot_core_solve
  SOURCES adaptive_solve.cc field_solver.cc gmres.cc residual.cc solver.cc surface_samples.cc
  USES layerpot_core_formulations)
