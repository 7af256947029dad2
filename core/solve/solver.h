// Boundary value problems for Laplace's equation, on top of engine/engine.h and with its rules for
// threads and errors. equation.h has the mathematics.
//
//   auto solution = SolvedProblem::Solve({data}, {.problem = Problem::kExteriorDirichlet});
//   auto results = EvaluateOnce((*solution)->Fields(), targets, {.gradient = true});

#ifndef CORE_SOLVE_SOLVER_H_
#define CORE_SOLVE_SOLVER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/engine/engine.h"
#include "core/solve/formulations/problem.h"

namespace layerpot::core {

class SurfaceOperator;

// The near corrections of a geometry, which serve all problems and data whose tolerances have the
// same ToleranceDigits. They take about 10 kB a node at order 7. Keeps the geometry alive.
class Corrections {
 public:
  static absl::StatusOr<std::shared_ptr<const Corrections>> Create(
      const std::shared_ptr<const BuiltGeometry>& geometry, double tolerance, int threads);

  const std::shared_ptr<const SurfaceOperator>& layers() const { return layers_; }
  std::size_t memory_bytes() const;

 private:
  explicit Corrections(std::shared_ptr<const SurfaceOperator> layers)
      : layers_(std::move(layers)) {}
  std::shared_ptr<const SurfaceOperator> layers_;
};

// Both are optional, and are called on the thread that solves.
struct SolveHooks {
  // Gives the corrections of the data's geometry, for a caller that keeps them. Called once, after
  // the problem has passed its checks.
  std::function<absl::StatusOr<std::shared_ptr<const Corrections>>()> corrections = nullptr;
  std::function<void(const SolveProgress&)> progress = nullptr;
};

class SolvedProblem {
 public:
  // Solves for each of `data`, which are on one geometry, with one refinement for all. Fails with
  // FAILED_PRECONDITION if the surface bounds no solid, INVALID_ARGUMENT for Neumann data that
  // admit no solution, and ABORTED if GMRES does not converge.
  static absl::StatusOr<std::shared_ptr<const SolvedProblem>> Solve(
      const std::vector<std::shared_ptr<const BuiltDensity>>& data, const SolveSettings& options,
      const SolveHooks& hooks = {});

  virtual ~SolvedProblem() = default;

  const SolveReport& summary() const { return verdict_.summary; }
  // Whether time, memory or `max_refinements` stopped a refinement that would have gone on.
  bool was_cut_short() const { return verdict_.was_cut_short; }
  // A hash of how it was refined. With the data and the options, it determines the solution to
  // within the tolerance.
  std::uint64_t fingerprint() const { return verdict_.fingerprint; }

  // Has a field for each of the data, and knows the problem's domain.
  virtual FieldSet Fields() const = 0;

  // The geometry whose caches SampleDensities and Surface add to. A refined one has no nodes().
  virtual const std::shared_ptr<const BuiltGeometry>& geometry() const = 0;

  // The densities of u = S[sigma] + D[mu] at the nodes of the data's geometry. With interfaces
  // they are those of eps u, less the incident field.
  struct Samples {
    std::vector<double> sigma;
    std::vector<double> mu;
  };
  virtual Samples SampleDensities(std::size_t field, int threads) const = 0;

  // For the solution of a FieldProblem.
  virtual absl::StatusOr<SolvedSurface> Surface(int threads) const = 0;

  // Without the geometry of the data, and without what evaluations add to a refined one.
  virtual std::size_t memory_bytes() const = 0;

  struct Verdict {
    SolveReport summary;
    bool was_cut_short = false;
    std::uint64_t fingerprint = 0;
  };

 protected:
  explicit SolvedProblem(Verdict verdict) : verdict_(std::move(verdict)) {}

 private:
  Verdict verdict_;
};

// For callers that want to fail before they queue work.
absl::Status CheckOptions(const SolveSettings& options);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_SOLVER_H_
