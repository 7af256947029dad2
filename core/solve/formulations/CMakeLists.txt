# The integral equation of each kind of problem.
layerpot_folder(layerpot_core_formulations
  SOURCES bodies.cc equation.cc
  USES layerpot_core_operators)
