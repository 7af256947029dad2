// Solves for one set of boundary data, on one discretization after another.

#ifndef CORE_SOLVE_FIELD_SOLVER_H_
#define CORE_SOLVE_FIELD_SOLVER_H_

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "core/engine/engine.h"
#include "core/solve/error_sources.h"
#include "core/solve/formulations/equation.h"
#include "core/solve/gmres.h"
#include "core/solve/residual.h"

namespace layerpot::core {

// Each method takes the discretization that the last Refine led to, and the equation on it.
class FieldSolver {
 public:
  // `data`, on the unrefined geometry, and `options` must outlive this object.
  FieldSolver(const Discretization& nodes, const BuiltDensity& data, const SolveSettings& options);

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

  // The rest needs a Check first. Call this once, after the last.
  absl::Status EstimateErrors(const Discretization& nodes, const Equation& equation);
  // For each panel.
  const std::vector<SourceErrors>& errors() const { return errors_; }
  // The tolerance, or what rounding leaves of it.
  double promise() const { return promise_; }
  // False if the engine missed its tolerance in the last round, so that errors() may be too small.
  bool is_reliable() const { return is_reliable_; }

  absl::StatusOr<SolvedField> Summarize(const Discretization& nodes, const Equation& equation);
  LayerPair ToField(const Discretization& nodes, const Equation& equation) const;

 private:
  bool is_dirichlet() const { return IsDirichlet(options_->problem); }
  // Gives `summary` a charge and a potential for each body.
  void SumOverBodies(const Discretization& nodes, const Equation& equation,
                     SolvedField& summary) const;
  // The solution in the unit of `mu_`.
  LayerPair ToWorkingField(const Discretization& nodes, const Equation& equation) const;
  PanelSeries Sigma(const Discretization& nodes, const Equation& equation) const;
  absl::StatusOr<std::vector<double>> RightHandSide(const Discretization& nodes,
                                                    const Equation& equation, double tolerance);
  // Probe, which notes a missed tolerance.
  absl::StatusOr<Results> Measure(const Discretization& nodes, LayerPair field,
                                  std::span<const Spot> spots, const EvaluateSettings& options);
  // Over the largest datum, how far the data on a panel may be from the function that they sample.
  double DataError(const Discretization& nodes, std::size_t panel) const;
  Side domain() const { return IsInterior(options_->problem) ? Side::kInterior : Side::kExterior; }
  void SetGoal(const Discretization& nodes, double largest_mu);

  const BuiltDensity* given_;
  const SolveSettings* options_;
  // Both are over the largest datum. A Neumann datum is a derivative in working units.
  PanelSeries data_;
  PanelSeries mu_;
  // For each patch, how far stitching has moved the data, which shows their error of interpolation.
  std::vector<double> stitching_;
  // The largest mean that MakeCompatible took out of the data.
  double removed_mean_ = 0;
  // Of the solution, in the unit of `mu_`.
  double size_ = 1;
  int iterations_ = 0;
  double check_tolerance_ = 0;
  bool is_reliable_ = true;
  Residual residual_;
  double goal_ = 0;
  double promise_ = 0;
  std::vector<SourceErrors> errors_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_FIELD_SOLVER_H_
