// What a round of a flow has found, and how far that may be from the truth: see regions/estimate.h.

#ifndef CORE_SOLVE_STOKES_FLOW_ESTIMATE_H_
#define CORE_SOLVE_STOKES_FLOW_ESTIMATE_H_

#include <vector>

#include "absl/status/status.h"
#include "core/solve/regions/region_solve.h"
#include "core/solve/stokes/rigid_bodies.h"

namespace layerpot::core {

// Each matrix has a row for each component of each flow.
struct FlowRound {
  // At the checks: the velocities, and what was missing of them before the last correction.
  Matrix data;
  Matrix residuals;
  // At the nodes: the forces times the stretch, and what that correction has changed in them.
  Matrix forces;
  Matrix changes;
  // For each flow, the largest normal velocity that RemoveFluxes took out.
  std::vector<double> removed;
  int iterations = 0;
};

// Takes out of the data the flux through each closed body that discretization explains.
// INVALID_ARGUMENT if there is more.
absl::Status RemoveFluxes(const Setting& setting, const TileTree& tree, const RigidBodies& bodies,
                          int threads, FlowRound& round);

// As Formulation::Solve.
Answer EstimateFlows(const Setting& setting, const TileTree& tree, const RigidBodies& bodies,
                     FlowRound round, const TileWork& work);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_STOKES_FLOW_ESTIMATE_H_
