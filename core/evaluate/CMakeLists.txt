# The way of a target through the three ranges, for any kernel.
layerpot_folder(layerpot_core_evaluate
  SOURCES error_map.cc evaluate.cc near_field.cc plan.cc source_cell.cc spatial_order.cc
          surface_limit.cc
  USES layerpot_core_kernels)
