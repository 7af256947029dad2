#include "core/solve/stokes/flow_solution.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/engine/engine_state.h"
#include "core/runtime/parallel.h"
#include "core/solve/regions/answer_fields.h"
#include "core/solve/regions/answer_layers.h"
#include "core/solve/regions/region_solution.h"

namespace layerpot::core {
namespace {

// Where a velocity errs by a short wave, the pressure errs by this many times its slope.
constexpr double kPressurePerSlope = 2;

// What a solution keeps of its problem.
struct FlowContext {
  std::shared_ptr<const BuiltGeometry> geometry;
  Fluid fluid;
  std::optional<Side> domain;
  bool has_edges = false;
  double tolerance = 0;
  double lasting_error = 0;
};

// The layers as they are, with a flag on each target that the errors of the solve may spoil.
class FlaggedFlows final : public Composition {
 public:
  FlaggedFlows(std::shared_ptr<const Answer> answer, FlowContext context, const FieldSet& layers)
      : answer_(std::move(answer)),
        context_(std::move(context)),
        errors_(answer_, context_.lasting_error),
        patch_diameter_(layers.geometry()->summary().max_patch_diameter) {
    const std::vector<double> scales = layers.Scales();
    for (std::size_t flow = 0; flow < scales.size(); ++flow) {
      if (scales[flow] > 0) share_ = std::min(share_, answer_->estimate.sizes[flow] / scales[flow]);
    }
  }

  std::vector<double> Scales() const override { return answer_->estimate.sizes; }

  EvaluateSettings LayerSettings(const EvaluateSettings& settings) const override {
    EvaluateSettings own = settings;
    own.tolerance = LayerToleranceFor(*answer_, context_.tolerance, settings, share_);
    return own;
  }

  Results Compose(std::span<const double> targets, const Results& layers,
                  const EvaluateSettings& settings) const override {
    Results results = layers;
    const Units& units = context_.geometry->state().surface->units();
    const double tolerance = std::max(settings.tolerance, context_.tolerance);
    ParallelFor(results.statuses.size(), settings.threads, [&](std::size_t i) {
      const double slope =
          layers.statuses[i] == TargetStatus::kGradientUnbounded ? HUGE_VAL : SlopeAt(layers, i);
      if (errors_.MayMiss(
              units.ToWorking({targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]}),
              {tolerance, kDerivativeLoss / kPressurePerSlope * tolerance * slope * units.length,
               HUGE_VAL}))
        results.statuses[i] = TargetStatus::kToleranceMissed;
    });
    return results;
  }

 private:
  // What the errors of the pressure and of the gradient are relative to, over the flow's size.
  double SlopeAt(const Results& layers, std::size_t target) const {
    if (!context_.has_edges) return 1 / patch_diameter_;
    const std::vector<double>& sizes = answer_->estimate.sizes;
    double slope = HUGE_VAL;
    for (std::size_t flow = 0; flow < sizes.size(); ++flow) {
      const double pressure =
          layers.values[(target * sizes.size() + flow + 1) * Fluid::kResultComponents - 1];
      slope = std::min(slope, std::abs(pressure) / (context_.fluid.viscosity * sizes[flow]));
    }
    return std::max(slope, 1 / context_.geometry->summary().diameter);
  }

  std::shared_ptr<const Answer> answer_;
  FlowContext context_;
  TileErrorMap errors_;
  double patch_diameter_;
  // The size of the velocity over that of its layer, in the flow where that is least.
  double share_ = 1;
};

// Its layers are made when they are first wanted, since many only want the forces.
class FlowSolution final : public SolvedProblem {
 public:
  FlowSolution(Verdict verdict, std::shared_ptr<const Answer> answer, FlowContext context)
      : SolvedProblem(std::move(verdict)),
        answer_(std::move(answer)),
        context_(std::move(context)) {}

  FieldSet Fields() const override {
    return fields_.Get([this] {
      std::optional<Domain> domain;
      if (context_.domain) domain = {.side = *context_.domain, .boundary = context_.geometry};
      const FieldSet layers = FieldSet::OfFlows(SingleLayersOf(*context_.geometry->state().surface,
                                                               *answer_, context_.fluid.viscosity),
                                                context_.fluid, domain)
                                  .value();
      return layers.ComposedBy(std::make_shared<const FlaggedFlows>(answer_, context_, layers));
    });
  }

  const std::shared_ptr<const BuiltGeometry>& geometry() const override {
    return context_.geometry;
  }

  // FieldSolve::Create refuses a problem of flow that asks for these two.
  Samples SampleDensities(std::size_t, int) const override {
    throw std::logic_error("a flow has no samples");
  }
  absl::StatusOr<SolvedSurface> Surface(int) const override {
    return absl::InternalError("a flow has no surface");
  }

  std::size_t memory_bytes() const override { return BytesWithLayers(*answer_); }

 private:
  std::shared_ptr<const Answer> answer_;
  FlowContext context_;
  Lazy<FieldSet> fields_;
};

}  // namespace

std::shared_ptr<const SolvedProblem> FlowSolutionOf(const RegionSolve& solve, SolveReport report,
                                                    std::uint64_t samples) {
  const Setting setting = solve.setting();
  FlowContext context{.geometry = setting.problem.posed.geometry,
                      .fluid = setting.problem.statement().fluid.value(),
                      .domain = setting.problem.statement().domain,
                      .has_edges = setting.arrangement.has_edges,
                      .tolerance = report.tolerance,
                      .lasting_error = LastingError(solve)};
  auto solution = std::make_shared<const FlowSolution>(VerdictOf(solve, std::move(report), samples),
                                                       solve.answer(), std::move(context));
  if (!setting.is_charges_only) solution->Fields();
  return solution;
}

}  // namespace layerpot::core
