#include "core/solve/solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/evaluate/error_map.h"
#include "core/geometry/closest_point.h"
#include "core/runtime/parallel.h"
#include "core/solve/adaptive_solve.h"

namespace layerpot::core {

absl::StatusOr<std::shared_ptr<const Corrections>> Corrections::Create(
    const std::shared_ptr<const BuiltGeometry>& geometry, double tolerance, int threads) {
  if (absl::Status status = CheckOptions(EvaluateSettings{.tolerance = tolerance}); !status.ok())
    return status;
  auto layers =
      SurfaceOperator::Create(Discretization(geometry), OperatorTolerance(tolerance), threads);
  if (!layers.ok()) return layers.status();
  return std::shared_ptr<const Corrections>(new Corrections(*std::move(layers)));
}

std::size_t Corrections::memory_bytes() const { return layers_->memory_bytes(); }

absl::Status CheckOptions(const SolveSettings& options) {
  if (options.max_iterations < 1) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the limit on iterations is %d; it must be at least 1", options.max_iterations));
  }
  return CheckOptions(EvaluateSettings{.tolerance = options.tolerance});
}

absl::StatusOr<std::shared_ptr<const SolvedProblem>> SolvedProblem::Solve(
    const std::vector<std::shared_ptr<const BuiltDensity>>& data, const SolveSettings& options,
    const SolveHooks& hooks) {
  if (absl::Status status = CheckOptions(options); !status.ok()) return status;
  if (data.empty()) return absl::InvalidArgumentError("there are no boundary data");
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (data[i] != nullptr && data[i]->state().geometry == data[0]->state().geometry) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "boundary data %d (counting from 0) are missing or on another geometry", i));
  }
  const std::shared_ptr<SolvedProblem> solution(new SolvedProblem);
  solution->given_ = data[0]->state().geometry;
  solution->domain_.side = IsInterior(options.problem) ? Side::kInterior : Side::kExterior;

  AdaptiveSolve solve(data, options, hooks.progress);
  if (absl::Status status = solve.CheckProblem(); !status.ok()) return status;
  auto corrections =
      hooks.corrections ? hooks.corrections()
                        : Corrections::Create(solution->given_, options.tolerance, options.threads);
  if (!corrections.ok()) return corrections.status();
  if (absl::Status status = solve.SolveOn(*(*corrections)->layers()); !status.ok()) return status;
  corrections->reset();
  if (absl::Status status = solve.Refine(); !status.ok()) return status;

  absl::StatusOr<SolveReport> summary = solve.Summarize();
  if (!summary.ok()) return summary.status();
  solution->summary_ = *std::move(summary);
  solution->was_cut_short_ = solve.was_cut_short();
  solution->fingerprint_ = solve.fingerprint();
  solution->domain_.errors = solve.MapErrors();
  solution->fields_ = solve.ToFields();
  solution->geometry_ = solution->fields_[0].dlp->state().geometry;
  if (solution->geometry_ != solution->given_) {
    solution->geometry_->DropCaches();
  }
  return solution;
}

SolvedProblem::Samples SolvedProblem::SampleDensities(std::size_t field, int threads) const {
  const PanelSurface& surface = *geometry_->state().surface;
  const auto caches = geometry_->state().HoldCaches();
  const std::span<const Node> nodes = given_->nodes();
  Samples samples{std::vector<double>(nodes.size()), std::vector<double>(nodes.size())};
  ParallelFor(nodes.size(), threads, [&](std::size_t i) {
    const auto [x, y, z] = nodes[i].point;
    const SurfaceFoot closest =
        FindClosestPoint(surface, surface.units().ToWorking({x, y, z}), 1).value();
    const auto sample = [&](const BuiltDensity& density) {
      return density.summary().max_abs *
             ValueAt(density.state().density.OnPanel(closest.panel), closest.foot.at);
    };
    samples.sigma[i] = sample(*fields_[field].slp);
    samples.mu[i] = sample(*fields_[field].dlp);
  });
  return samples;
}

std::size_t SolvedProblem::memory_bytes() const {
  std::size_t bytes = sizeof(*this) + domain_.errors->memory_bytes() +
                      (geometry_ != given_ ? geometry_->state().bare_bytes : 0);
  for (const auto& [slp, dlp] : fields_) bytes += slp->memory_bytes() + dlp->memory_bytes();
  return bytes;
}

}  // namespace layerpot::core
