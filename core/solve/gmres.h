// Restarted GMRES for an operator that is cheaper when less accuracy is asked of it.
//
// A late product enters the solution with a weight as small as the residual, so its tolerance may
// grow as the residual falls.

#ifndef CORE_SOLVE_GMRES_H_
#define CORE_SOLVE_GMRES_H_

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/math/matrix.h"

namespace layerpot::core {

struct GmresOptions {
  // On the residual over the right-hand side, in the weighted norm.
  double tolerance = 0;
  int max_iterations = 0;
  // The most vectors that are kept.
  int restart = 80;
};

struct GmresSummary {
  bool converged = false;
  int iterations = 0;
  double residual = 0;
};

// Returns A x, to a relative error of `slack` times that of its best product. `slack` is at
// least 1.
using InexactProduct =
    absl::FunctionRef<std::vector<double>(std::span<const double> x, double slack)>;

// Improves the guess `x`. The norm is that of the inner product with the positive `weights`.
// `report` is called after each iteration.
GmresSummary SolveGmres(InexactProduct multiply, std::span<const double> rhs,
                        std::span<const double> weights, const GmresOptions& options,
                        absl::FunctionRef<void(const GmresSummary&)> report, std::span<double> x);

// Solves for each row of `rhs`, from 0, until the root mean square of its residual is below its
// entry of `goals`. Their products are made together: `multiply` takes and returns a row for each
// vector. The summary is that of the worst row, with its residual relative to its start.
GmresSummary SolveGmresTogether(absl::FunctionRef<Matrix(const Matrix&)> multiply,
                                const Matrix& rhs, std::span<const double> goals,
                                int max_iterations,
                                absl::FunctionRef<void(const GmresSummary&)> report, Matrix& x);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_GMRES_H_
