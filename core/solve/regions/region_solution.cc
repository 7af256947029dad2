#include "core/solve/regions/region_solution.h"

#include <algorithm>
#include <utility>

#include "core/engine/engine_state.h"
#include "core/runtime/lazy.h"
#include "core/solve/fingerprint.h"
#include "core/solve/regions/answer_fields.h"
#include "core/solve/regions/answer_layers.h"
#include "core/solve/surface_samples.h"

namespace layerpot::core {

namespace {

// A cell, its place in two trees, and a series for each layer of each field.
constexpr std::size_t kBytesPerPanel = 1200;
constexpr std::size_t kBytesPerTerm = sizeof(Vec3) + sizeof(ExactVec3);
constexpr std::size_t kBytesPerSeries = 100;

// A field costs much to evaluate very close to a graded side, so a picture has few cells there.
std::array<int, 2> EvaluatedSteps(const TileElement& element) {
  constexpr int kMostGradedSteps = 4;
  std::array<int, 2> steps = element.orders;
  for (const int axis : {0, 1}) {
    if (!element.grading[axis].is_plain()) steps[axis] = std::min(steps[axis], kMostGradedSteps);
  }
  return steps;
}

// Its layers are made when they are first wanted, since many only want the charges.
class RegionSolution final : public SolvedProblem {
 public:
  RegionSolution(Verdict verdict, const Setting& setting, std::shared_ptr<const Answer> answer,
                 AnswerContext context)
      : SolvedProblem(std::move(verdict)),
        given_(setting.problem.posed.geometry),
        answer_(std::move(answer)),
        context_(std::move(context)) {
    for (const ConditionTraits& traits : setting.problem.layout.conditions) {
      is_interface_.push_back(traits.is_interface());
      is_level_.push_back(traits.is_conductor() && traits.is_uniform);
    }
    if (std::ranges::count(is_interface_, true) == 0)
      permittivity_ = WeakerOf(answer_->elements[0].tile.role);
  }

  FieldSet Fields() const override {
    return fields_.Get([this] { return Composed(Layers(), context_); });
  }
  const std::shared_ptr<const BuiltGeometry>& geometry() const override { return given_; }

  Samples SampleDensities(std::size_t field, int threads) const override {
    Samples samples = SampleLayers(*given_, Layers().fields()[field], 1 / permittivity_, threads);
    Layers().geometry()->DropCaches();
    return samples;
  }

  absl::StatusOr<SolvedSurface> Surface(int threads) const override {
    AnswerContext whole = context_;
    whole.is_reaction = whole.has_only_boundary = false;
    return ShowSurface(
        Composed(Layers(), whole),
        [this](std::size_t panel) {
          const TileElement& element = answer_->elements[panel];
          const Role& role = element.tile.role;
          const auto [is_front_idle, is_back_idle] = element.tile.is_idle;
          const bool is_solid = is_level_[role.condition] && is_front_idle != is_back_idle;
          return PanelLook{.condition = role.condition,
                           .front = is_solid && is_front_idle ? 0 : role.front,
                           .back = is_solid && is_back_idle ? 0 : role.back,
                           .has_charge = !is_interface_[role.condition],
                           .steps = is_solid ? element.orders : EvaluatedSteps(element),
                           .is_solid_conductor = is_solid};
        },
        threads, {Layers().fields(), summary().fields});
  }

  std::size_t memory_bytes() const override {
    return BytesWithLayers(*answer_) + context_.incident->memory_bytes();
  }

 private:
  const FieldSet& Layers() const {
    return layers_.Get(
        [this] { return FieldSet::Create(LayersOf(*given_->state().surface, *answer_)).value(); });
  }
  FieldSet Composed(const FieldSet& layers, const AnswerContext& context) const {
    return layers.ComposedBy(std::make_shared<const AnswerFields>(answer_, context, layers));
  }

  std::shared_ptr<const BuiltGeometry> given_;
  std::shared_ptr<const Answer> answer_;
  AnswerContext context_;
  // For each condition: whether it is an interface, and a conductor at one potential.
  std::vector<bool> is_interface_;
  std::vector<bool> is_level_;
  // That of a problem with one medium.
  double permittivity_ = 1;
  Lazy<FieldSet> layers_;
  Lazy<FieldSet> fields_;
};

}  // namespace

SolvedProblem::Verdict VerdictOf(const RegionSolve& solve, SolveReport report,
                                 std::uint64_t samples) {
  std::uint64_t fingerprint = Mix(samples, report.refinements);
  for (const TileElement& element : solve.answer()->elements)
    fingerprint = Mix(Mix(fingerprint, element.orders[0]), element.orders[1]);
  return {std::move(report), solve.was_cut_short(), fingerprint};
}

double LastingError(const RegionSolve& solve) {
  const Estimate& estimate = solve.answer()->estimate;
  double error = 0;
  for (std::size_t field = 0; field < estimate.fields.size(); ++field) {
    error =
        std::max(error, (solve.setting().arrangement.jump ? 0 : estimate.overall_errors[field]) +
                            estimate.fixed_errors[field]);
  }
  return error;
}

std::size_t BytesWithLayers(const Answer& answer) {
  std::size_t bytes = answer.memory_bytes() + 4 * answer.fields.charges.memory_bytes();
  for (const TileElement& element : answer.elements)
    bytes += kBytesPerPanel + kBytesPerTerm * element.tile.shape.c.size() +
             2 * kBytesPerSeries * answer.fields.charges.rows();
  return bytes;
}

std::shared_ptr<const SolvedProblem> SolutionOf(const RegionSolve& solve, SolveReport report,
                                                std::uint64_t samples) {
  const Setting setting = solve.setting();
  const Answer& answer = *solve.answer();
  const std::vector<ConditionTraits>& conditions = setting.problem.layout.conditions;
  AnswerContext context{
      .units = setting.problem.surface().units(),
      .incident = solve.incident(),
      .far_medium = answer.far_medium,
      .has_loose_end = setting.arrangement.loose_end.has_value(),
      .has_edges = setting.arrangement.has_edges,
      .is_reaction = setting.problem.statement().reaction,
      .has_only_boundary = setting.problem.layout.domain &&
                           std::ranges::none_of(conditions, &ConditionTraits::is_interface),
      .tolerance = report.tolerance,
      .lasting_error = LastingError(solve)};
  auto solution = std::make_shared<const RegionSolution>(
      VerdictOf(solve, std::move(report), samples), setting, solve.answer(), std::move(context));
  if (!setting.is_charges_only) solution->Fields();
  return solution;
}

}  // namespace layerpot::core
