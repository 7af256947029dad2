#include "core/solve/solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/evaluate/error_map.h"
#include "core/solve/adaptive_solve.h"
#include "core/solve/surface_samples.h"

namespace layerpot::core {

namespace {

class DoubleLayerSolution final : public SolvedProblem {
 public:
  DoubleLayerSolution(Verdict verdict, std::shared_ptr<const BuiltGeometry> given,
                      std::vector<LayerPair> fields, Domain domain)
      : SolvedProblem(std::move(verdict)),
        given_(std::move(given)),
        fields_(FieldSet::Create(std::move(fields), std::move(domain)).value()) {
    if (geometry() != given_) geometry()->DropCaches();
  }

  FieldSet Fields() const override { return fields_; }
  const std::shared_ptr<const BuiltGeometry>& geometry() const override {
    return fields_.geometry();
  }
  Samples SampleDensities(std::size_t field, int threads) const override {
    return SampleLayers(*given_, fields_.fields()[field], 1, threads);
  }
  absl::StatusOr<SolvedSurface> Surface(int /*threads*/) const override {
    return absl::InvalidArgumentError("only a problem with regions has a surface to show");
  }
  std::size_t memory_bytes() const override {
    std::size_t bytes = sizeof(*this) + fields_.domain().value().errors->memory_bytes() +
                        (geometry() != given_ ? geometry()->state().bare_bytes : 0);
    for (const auto& [slp, dlp] : fields_.fields())
      bytes += slp->memory_bytes() + dlp->memory_bytes();
    return bytes;
  }

 private:
  std::shared_ptr<const BuiltGeometry> given_;
  FieldSet fields_;
};

}  // namespace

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
  const std::shared_ptr<const BuiltGeometry>& given = data[0]->state().geometry;
  AdaptiveSolve solve(data, options, hooks.progress);
  if (absl::Status status = solve.CheckProblem(); !status.ok()) return status;
  auto corrections = hooks.corrections
                         ? hooks.corrections()
                         : Corrections::Create(given, options.tolerance, options.threads);
  if (!corrections.ok()) return corrections.status();
  if (absl::Status status = solve.SolveOn(*(*corrections)->layers()); !status.ok()) return status;
  corrections->reset();
  if (absl::Status status = solve.Refine(); !status.ok()) return status;

  absl::StatusOr<SolveReport> summary = solve.Summarize();
  if (!summary.ok()) return summary.status();
  return std::make_shared<const DoubleLayerSolution>(
      Verdict{*std::move(summary), solve.was_cut_short(), solve.fingerprint()}, given,
      solve.ToFields(),
      Domain{IsInterior(options.problem) ? Side::kInterior : Side::kExterior, solve.MapErrors()});
}

}  // namespace layerpot::core
