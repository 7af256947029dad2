# The solver for problems with regions, media and sources, on surfaces of any shape.
layerpot_folder(layerpot_core_regions
  SOURCES answer_fields.cc answer_layers.cc boundary_data.cc conditions.cc element_sums.cc
          estimate.cc incident.cc refinement.cc region_solution.cc region_solve.cc round.cc
          tile_error_map.cc tile_system.cc warnings.cc
  USES layerpot_core_solve layerpot_core_tile_operators)
