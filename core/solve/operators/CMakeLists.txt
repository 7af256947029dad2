# The layers at the nodes of a discretization, or at fixed targets, as linear maps.
layerpot_folder(layerpot_core_operators
  SOURCES discretization.cc fixed_target.cc near_matrix.cc panel_moments.cc probe.cc
          surface_operator.cc target_field.cc target_operator.cc
  KERNELS singular_rule.cc
  USES layerpot_core_engine
  PRIVATELY layerpot_core_laplace layerpot_core_laplace_far layerpot_hwy)
