// Sends a FieldProblem to the double-layer solver of solve/solver.h, where that is the faster one:
// on a smooth closed surface in one medium, with one kind of condition that goes by whole bodies.

#ifndef CORE_API_SMOOTH_ROUTE_H_
#define CORE_API_SMOOTH_ROUTE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/api/jobs.h"
#include "core/solve/regions/boundary_data.h"
#include "core/solve/regions/conditions.h"

namespace layerpot::core {

// Whether no two patches meet at an angle that the field would feel.
bool IsSmooth(const BuiltGeometry& geometry);

class SmoothRoute {
 public:
  // Nothing if the problem is not of that kind. `problem` must outlive the result.
  static std::optional<SmoothRoute> For(const CheckedProblem& problem,
                                        const FieldSettings& settings);

  // Where it needs a condition's data: at the geometry's own nodes.
  Nodes PointsOf(std::size_t condition) const;

  // Null if the problem turns out to be one for the other solver after all.
  absl::StatusOr<std::shared_ptr<const SolvedProblem>> Solve(
      const SampledData& samples, std::uint64_t samples_hash, Keeper& keeper,
      const std::function<void(const SolveProgress&)>& progress) const;

 private:
  SmoothRoute(const CheckedProblem& problem, const SolveSettings& settings)
      : problem_(&problem), settings_(settings) {}

  absl::StatusOr<std::shared_ptr<const BuiltDensity>> DataOf(std::size_t field,
                                                             const SampledData& samples) const;
  bool NeedsMoreSamples(const BuiltDensity& data) const;
  SolveReport ByCondition(SolveReport report) const;

  const CheckedProblem* problem_;
  SolveSettings settings_;
  // For each body.
  std::vector<std::uint32_t> conditions_;
  std::vector<double> areas_;
};

}  // namespace layerpot::core

#endif  // CORE_API_SMOOTH_ROUTE_H_
