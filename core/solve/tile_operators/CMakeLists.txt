# The layers on graded tiles, as linear maps.
layerpot_folder(layerpot_core_tile_operators
  SOURCES near_inverse.cc near_leaves.cc tile_element.cc tile_layers.cc tile_multipoles.cc
          tile_part.cc tile_tree.cc
  KERNELS polar_rule.cc rectangle_rule.cc tile_moments.cc
  USES layerpot_core_tiles layerpot_core_laplace_far
  PRIVATELY layerpot_core_laplace_close layerpot_hwy)
