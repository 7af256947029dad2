// The course of a solve: check the problem, solve, measure the residual, refine, and solve again.

#ifndef CORE_SOLVE_ADAPTIVE_SOLVE_H_
#define CORE_SOLVE_ADAPTIVE_SOLVE_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/engine/engine.h"
#include "core/solve/field_solver.h"
#include "core/solve/formulations/bodies.h"
#include "core/solve/formulations/problem.h"
#include "core/solve/operators/surface_operator.h"

namespace layerpot::core {

// What the operator is built for, if the solution is wanted to `tolerance`.
double OperatorTolerance(double tolerance);

// Call its methods in their order. The constructor's arguments must outlive it.
class AdaptiveSolve {
 public:
  AdaptiveSolve(const std::vector<std::shared_ptr<const BuiltDensity>>& data,
                const SolveSettings& options,
                const std::function<void(const SolveProgress&)>& progress);

  absl::Status CheckProblem();
  // `layers` is on the unrefined geometry.
  absl::Status SolveOn(const SurfaceOperator& layers);
  // Goes on until all residuals meet their goals, or the budget is spent.
  absl::Status Refine();

  // As SolvedProblem::was_cut_short.
  bool was_cut_short() const { return was_cut_short_; }
  // As SolvedProblem::fingerprint.
  std::uint64_t fingerprint() const { return fingerprint_; }
  absl::StatusOr<SolveReport> Summarize();
  std::shared_ptr<const ErrorMap> MapErrors() const;
  std::vector<LayerPair> ToFields() const;

 private:
  // For each panel, the largest of the fields' residuals over their goals.
  std::vector<Residual::OnPanel> Excess() const;
  bool IsResolved() const;
  // A sentence on the worst error of this kind, if that breaks the promise.
  std::optional<std::string> Warning(ErrorSource source) const;
  double NextTolerance() const;
  // Sets `obstacle_` if it cannot.
  absl::Status RefineOnce();
  void Report(SolveProgress progress) const;
  absl::Status OfField(std::size_t field, const absl::Status& status) const;

  const SolveSettings& options_;
  const std::function<void(const SolveProgress&)>& progress_;
  Discretization nodes_;
  const std::size_t max_nodes_;
  std::vector<Body> bodies_;
  std::vector<FieldSolver> fields_;
  int refinements_ = 0;
  // Why refinement stopped early.
  std::string obstacle_;
  bool was_cut_short_ = false;
  std::uint64_t fingerprint_ = 0;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_ADAPTIVE_SOLVE_H_
