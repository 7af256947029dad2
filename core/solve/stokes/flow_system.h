// S[f] = u at the nodes, to a few digits.
//
// The normal of a closed surface is in the null space of S. So for each, the equations also get
// that normal times the mean of f . n, which makes this mean 0.

#ifndef CORE_SOLVE_STOKES_FLOW_SYSTEM_H_
#define CORE_SOLVE_STOKES_FLOW_SYSTEM_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/solve/regions/round.h"
#include "core/solve/stokes/flow_layers.h"
#include "core/solve/stokes/rigid_bodies.h"
#include "core/solve/tile_operators/near_inverse.h"

namespace layerpot::core {

// The root mean square of each flow's numbers.
std::vector<double> FlowSizes(const Matrix& rows);

// Its arguments must outlive it.
class FlowSystem {
 public:
  // Builds the matrix and its preconditioner.
  FlowSystem(const TileTree& tree, const RigidBodies& bodies, const RoundOptions& options);

  // The forces that give `velocities`, to within each flow's entry of `goals`, as FlowSizes
  // measures.
  absl::StatusOr<Matrix> Solve(const Matrix& velocities, std::span<const double> goals,
                               absl::FunctionRef<void(const SolveProgress&)> report);

  // Of the longest run of GMRES.
  int iterations() const { return iterations_; }

 private:
  Matrix Multiply(const Matrix& forces) const;
  void FillInverse(const NearInverse::Row& source, double* entries) const;

  const TileTree& tree_;
  const RoundOptions& options_;
  FlowLayers layers_;
  // For each node: its shell, or -1. For each shell: the factor on its integral of f . n.
  std::vector<int> shells_;
  std::vector<double> stiffnesses_;
  std::unique_ptr<const NearInverse> inverse_;
  int iterations_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_STOKES_FLOW_SYSTEM_H_
