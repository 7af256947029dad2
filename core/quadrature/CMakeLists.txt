# Gauss rules and Chebyshev series.
layerpot_folder(layerpot_core_quadrature
  SOURCES grading.cc grid.cc series.cc sinh_rule.cc
  USES layerpot_core_math layerpot_core_runtime)
