// The equations of round.h on one discretization, as a linear system for the unknown of each tile.

#ifndef CORE_SOLVE_REGIONS_TILE_SYSTEM_H_
#define CORE_SOLVE_REGIONS_TILE_SYSTEM_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/solve/regions/round.h"
#include "core/solve/tile_operators/near_inverse.h"

namespace layerpot::core {

// Floating conductors count as ones at a known potential. Its arguments must outlive it.
class TileSystem {
 public:
  TileSystem(const Setting& setting, const TileTree& tree, const TileWork& work);

  // Builds the matrix, and returns S + D - eps u of `known` at the nodes. Call it once, first.
  // INVALID_ARGUMENT if the media do not fit together.
  absl::StatusOr<Matrix> Assemble(const TileFields& known);

  // The change of the unknowns that brings `residuals` at the nodes down to the part `tolerance`
  // of themselves, or to `floors`.
  absl::StatusOr<TileFields> Cancel(const Matrix& residuals, double tolerance,
                                    std::span<const double> floors, int max_iterations,
                                    absl::FunctionRef<void(const SolveProgress&)> report);
  // The measure of each row of residuals at the nodes: its root mean square as a potential.
  std::vector<double> Sizes(const Matrix& residuals) const;

  // S + D - eps u at the checks.
  Matrix Check(const TileFields& fields) const;

  // Shifts u in each basin so that its mean over the insulated boundary is 0.
  void CenterBasins(Matrix& potentials) const;

  int iterations() const { return iterations_; }
  double far_medium() const { return far_medium_; }

 private:
  // The layers' densities, and if there are steps, one more field for eps itself.
  TileDensities DensitiesOf(const TileFields& fields) const;
  absl::Status FindMeans(const double* steps_layer);
  std::vector<double> BasinMeans(const double* potentials) const;
  // Takes eps u from `layers`, and in a basin also the mean of u, which removes the null space.
  void SubtractPotentials(const double* at_nodes, const double* on_grid,
                          std::span<const double> means, GridKind kind, double* layers) const;
  Matrix Multiply(const Matrix& unknowns) const;

  const Setting& setting_;
  const TileTree& tree_;
  TileWork work_;
  bool has_steps_ = false;
  // For each node.
  std::vector<double> steps_;
  std::vector<double> stated_means_;
  std::vector<bool> is_conductor_;
  // The mean of eps at each node, and eps far away, as the quadrature has them.
  std::vector<double> means_;
  double far_medium_;
  TileLayers layers_;
  std::unique_ptr<const NearInverse> inverse_;
  int iterations_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_TILE_SYSTEM_H_
