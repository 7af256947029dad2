# The kernel of Stokes flow. Four harmonic functions stand for a flow, so it builds on Laplace's.
layerpot_folder(layerpot_core_stokes
  SOURCES flow_cell.cc flow_close_field.cc flow_expansions.cc flow_potentials.cc line_flow.cc
          stokes.cc weak_flow.cc
  KERNELS flow_sum.cc
  USES layerpot_core_laplace_far
  PRIVATELY layerpot_core_laplace_close layerpot_hwy)
