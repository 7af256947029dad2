// Solves for one set of boundary data, on one discretization after another.

#ifndef CORE_SOLVE_FIELD_SOLVER_H_
#define CORE_SOLVE_FIELD_SOLVER_H_

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/engine.h"
#include "core/solve/equation.h"
#include "core/solve/gmres.h"
#include "core/solve/residual.h"

namespace layerpot::core {

// Each method takes the discretization that the last Refine led to, and the equation on it.
class FieldSolver {
 public:
  // `data`, on the unrefined geometry, and `options` must outlive this object.
  FieldSolver(const Discretization& nodes, const Density& data, const SolveOptions& options);

  // For a Neumann problem: takes out the flux that discretization explains, and fails on more.
  absl::Status MakeCompatible(const Discretization& nodes, const Equation& equation);

  // ABORTED if GMRES does not converge.
  absl::Status Solve(const SurfaceOperator& layers, const Equation& equation,
                     absl::FunctionRef<void(const GmresSummary&)> report);

  // Finds residual(), which is that of the integral equation, over the size of the solution.
  absl::Status Check(const Discretization& nodes, const Equation& equation);
  const Residual& residual() const { return residual_; }
  // No refinement is wanted where residual() is below this.
  double goal() const { return goal_; }

  // Carries the data and the density over to the halves.
  void Refine(std::span<const Halving> halvings);

  // Both need a Check first.
  absl::StatusOr<SolvedField> Summarize(const Discretization& nodes,
                                        const Equation& equation) const;
  Field ToField(const Discretization& nodes, const Equation& equation) const;

 private:
  bool is_dirichlet() const { return IsDirichlet(options_->problem); }
  PanelSeries Sigma(const Discretization& nodes, const Equation& equation) const;
  absl::StatusOr<std::vector<double>> RightHandSide(const Discretization& nodes,
                                                    const Equation& equation,
                                                    double tolerance) const;
  void SetGoal(const Discretization& nodes, double size, double largest_mu);

  const Density* given_;
  const SolveOptions* options_;
  // Both are over the largest datum. A Neumann datum is a derivative in working units.
  PanelSeries data_;
  PanelSeries mu_;
  // How far stitching has moved the data, which shows their error of interpolation.
  double data_error_ = 0;
  int iterations_ = 0;
  double check_tolerance_ = 0;
  // False if the engine missed its tolerance on the way.
  bool is_reliable_ = true;
  Residual residual_;
  double goal_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_FIELD_SOLVER_H_
