# Stokes flow with given velocities, as a formulation for the rounds of ../regions.
layerpot_folder(layerpot_core_flows
  SOURCES flow_estimate.cc flow_layers.cc flow_round.cc flow_solution.cc flow_system.cc
          rigid_bodies.cc
  USES layerpot_core_regions
  PRIVATELY layerpot_core_stokes)
