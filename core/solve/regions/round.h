// Solves a problem on one discretization.
//
// The product w = eps u is harmonic in each medium. Across a surface it jumps by the step of eps
// times u, and its normal derivative by minus the free charge density q. So everywhere
//
//   eps u = incident + S[q] + D[step u],
//
// and on a surface the same holds with the mean of eps and the principal value of D. That is one
// equation for each point, where either u is known (a conductor) or q is (an interface, where it is
// 0, or Neumann data). Beyond a domain eps is 0, and the formula is Green's identity.
//
// The mean of eps is taken as eps(infinity) + D[step] by the same quadrature. A constant u is then
// exact, which keeps the digits where permittivities differ by powers of ten.
//
// The equations hold at the nodes. Their residual is then measured on a finer grid, and its part
// that the nodes can represent is solved away, which is nearly Galerkin's method.

#ifndef CORE_SOLVE_REGIONS_ROUND_H_
#define CORE_SOLVE_REGIONS_ROUND_H_

#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/math/matrix.h"
#include "core/solve/gmres.h"
#include "core/solve/regions/setting.h"
#include "core/solve/tile_operators/tile_layers.h"

namespace layerpot::core {

// Each matrix has a row for each field.
struct TileFields {
  // At the nodes: q times the stretch, and u.
  Matrix charges;
  Matrix potentials;
};

struct RoundResult {
  TileFields fields;
  // What the correction has changed in them.
  TileFields changes;
  // At the checks, before the correction: incident + S + D - eps u.
  Matrix residuals;
  // At the checks: the incident field, and the energy's weights of q and of step u. Those are the
  // sources' own u and its normal derivative. Each is empty if it is 0.
  std::vector<double> incident;
  std::vector<double> charge_weights;
  std::vector<double> dipole_weights;
  int iterations = 0;
  // With D[step] it gives the permittivity. Where an interface just ends, no medium has it.
  double far_medium = 1;
};

struct RoundOptions {
  // For the residual at the nodes, relative to the right-hand side.
  double tolerance = 0;
  int max_iterations = 0;
  TileWork work;
};

// From the checks to the nodes, by least squares. The result has `rows`, of which those beyond
// `at_checks` are 0.
Matrix ProjectRows(const TileTree& tree, const Matrix& at_checks, int rows, int threads);

// From the nodes to the checks.
Matrix InterpolateRows(const TileTree& tree, const Matrix& at_nodes, int threads);

// ABORTED, for a run of GMRES on `nodes` that fell short of `goal`.
absl::Status NotConverged(const GmresSummary& summary, int nodes, double goal);

// `data` come from DataAtChecks. ABORTED if GMRES does not converge, and INVALID_ARGUMENT if the
// problem has no solution or many.
absl::StatusOr<RoundResult> SolveRound(const Setting& setting, const TileTree& tree,
                                       const Matrix& data, const RoundOptions& options,
                                       absl::FunctionRef<void(const SolveProgress&)> report);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_ROUND_H_
