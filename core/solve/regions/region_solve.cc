#include "core/solve/regions/region_solve.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/solve/regions/round.h"
#include "core/solve/regions/warnings.h"

namespace layerpot::core {

namespace {

// The goals if none is given.
constexpr double kSmoothGoal = 1e-9;
constexpr double kEdgeGoal = 1e-4;
// A job with edges then goes on towards this while it has at most that many unknowns and fields.
constexpr double kSmallJobGoal = 1e-6;
constexpr std::size_t kSmallJobNodes = 2000;
constexpr std::size_t kSmallJobFields = 3;
// Unless the user says otherwise, refinement stops at this many unknowns, or this many times the
// first.
constexpr std::size_t kUsualMostNodes = 120'000;
constexpr std::size_t kUsualMostGrowth = 6;
// A round has at most this many times the unknowns of the last, since predictions go no further,
// but small ones may grow to the second number.
constexpr std::size_t kMostGrowth = 4;
constexpr std::size_t kFreeNodes = 1000;
// With less growth than this, a round that the budget has cut is not worth its cost.
constexpr double kLeastGrowth = 1.25;
// A round aims at this part of the goal, since falling just short costs a whole round.
constexpr double kAim = 0.6;
// The largest error of u falls slowly at corners. So each round that has ended within this factor
// of the goal halves the aim for it, but no more often than the second number.
constexpr double kNearMiss = 10;
constexpr std::ptrdiff_t kMostHalvings = 3;
// Refinement is given up if this many rounds have not halved the error.
constexpr std::size_t kPatience = 4;
constexpr std::size_t kMostRounds = 30;
// The layers' tolerance and that of GMRES, over the goal.
constexpr double kLayerShare = 0.1;
constexpr double kGmresShare = 1;
constexpr double kLoosestLayers = 1e-4;
constexpr double kTightestLayers = 1e-12;
// Where charges crowd at edges, the layers err at their worst point by this many times more.
constexpr double kWorstPoint = 4;
// A round stands if its layers were up to this many times looser than that.
constexpr double kLayerLeeway = 3;

struct OutOfTime {};

class PotentialRounds final : public Formulation {
 public:
  absl::StatusOr<Answer> Solve(
      const Setting& setting, const TileTree& tree, const Matrix& data, const RoundOptions& options,
      absl::FunctionRef<void(const SolveProgress&)> report) const override {
    absl::StatusOr<RoundResult> result = SolveRound(setting, tree, data, options, report);
    if (!result.ok()) return result.status();
    absl::StatusOr<Estimate> estimate = EstimateErrors(setting, tree, data, *result, options.work);
    if (!estimate.ok()) return estimate.status();
    return Answer{{}, 0, std::move(result->fields), *std::move(estimate), result->far_medium};
  }

  std::size_t OperatorBytes(const Setting&, const TileTree& tree) const override {
    return tree.NearEntries() * sizeof(double);
  }
};

}  // namespace

const Formulation& PotentialFormulation() {
  static const PotentialRounds formulation;
  return formulation;
}

RegionSolve::RegionSolve(const Formulation& formulation,
                         std::shared_ptr<const CheckedProblem> problem,
                         std::shared_ptr<const Arrangement> arrangement,
                         const FieldSettings& settings, Clock::time_point start)
    : formulation_(formulation),
      problem_(std::move(problem)),
      arrangement_(std::move(arrangement)),
      incident_(std::make_shared<const Incident>(*problem_, *arrangement_)),
      settings_(settings),
      start_(start),
      tolerance_(settings.tolerance.value_or(arrangement_->has_edges ? kEdgeGoal : kSmoothGoal)),
      ambition_(settings.tolerance || problem_->field_count > kSmallJobFields
                    ? tolerance_
                    : std::min(tolerance_, kSmallJobGoal)) {
  Elements elements = FirstElements(setting(), tolerance_,
                                    std::min(settings.max_nodes > 0 ? settings.max_nodes : SIZE_MAX,
                                             formulation.MostFirstNodes()));
  max_nodes_ = settings.max_nodes > 0 ? settings.max_nodes
                                      : std::max(kUsualMostNodes / problem_->components(),
                                                 kUsualMostGrowth * elements.NodeCount());
  line_count_ = elements.line_count;
  // The first round is coarse, and seldom good to more than this.
  const double likely = arrangement_->has_edges ? kEdgeGoal / 10 : kSmoothGoal;
  tree_ = std::make_unique<const TileTree>(std::move(elements.all),
                                           LayerTolerance(std::max(tolerance_, likely), 1),
                                           problem_->components());
}

// Errors of the layers are relative to the strongest medium, and those of u to the weakest.
double RegionSolve::LayerTolerance(double goal, double cancellation) const {
  double step = 0;
  double mean = HUGE_VAL;
  double weakest = HUGE_VAL;
  for (const Tile& tile : arrangement_->tiles) {
    step = std::max(step, std::abs(StepOf(tile.role)));
    mean = std::min(mean, MeanOf(tile.role));
    weakest = std::min(weakest, WeakerOf(tile.role));
  }
  const double loss =
      std::max({cancellation, step / (2 * mean),
                settings_.charges_only ? std::sqrt(step / weakest) : step / weakest});
  const bool is_pointwise = !settings_.charges_only && arrangement_->has_edges;
  return std::clamp(kLayerShare * goal / (loss * (is_pointwise ? kWorstPoint : 1)), kTightestLayers,
                    kLoosestLayers);
}

double RegionSolve::ErrorOf(const Estimate& estimate, std::size_t field) const {
  const double overall =
      (arrangement_->jump ? 0 : estimate.overall_errors[field]) + estimate.fixed_errors[field];
  return settings_.charges_only && !arrangement_->jump
             ? overall
             : std::max(overall, estimate.value_errors[field]);
}

double RegionSolve::RefinableError(const Estimate& estimate) const {
  double error = 0;
  for (std::size_t field = 0; field < estimate.fields.size() && !arrangement_->jump; ++field) {
    if (estimate.overall_errors[field] > estimate.fixed_errors[field])
      error = std::max(error, estimate.overall_errors[field]);
  }
  for (const ElementError& element : estimate.elements) {
    const double own = std::max(element.directions[0].value, element.directions[1].value);
    if ((!settings_.charges_only || arrangement_->jump) &&
        own > std::max(element.surface, element.data))
      error = std::max(error, own);
  }
  return error;
}

bool RegionSolve::IsLate() const {
  return settings_.time_limit &&
         std::chrono::duration<double>(Clock::now() - start_).count() > *settings_.time_limit;
}

RegionSolve::Sequel RegionSolve::ChooseSequel(const Answer& answer) const {
  const Estimate& estimate = answer.estimate;
  const double error = RefinableError(estimate);
  const std::size_t nodes = answer.fields.charges.cols();
  const bool is_met = error <= tolerance_;
  const double goal = is_met && settings_.charges_only ? ambition_ : tolerance_;
  if (error <= goal &&
      tree_->tolerance() <= kLayerLeeway * LayerTolerance(goal, estimate.cancellation))
    return {};
  if (!settings_.refine) return {.obstacle = "refinement is turned off"};
  const std::size_t round = history_.size();
  if (round == kMostRounds || (round >= kPatience && error > history_[round - kPatience] / 2))
    return {.obstacle = absl::StrFormat("refinement stopped gaining after %d rounds", round)};

  const std::size_t budget =
      is_met && goal < tolerance_ ? std::min(max_nodes_, kSmallJobNodes) : max_nodes_;
  const double overall = std::ranges::max(estimate.overall_errors);
  const bool is_overall_met =
      overall <= std::max(goal, std::ranges::max(estimate.fixed_errors)) || arrangement_->jump;
  const std::ptrdiff_t misses =
      std::ranges::count_if(history_, [&](double past) { return past < kNearMiss * goal; });
  const double value_aim =
      std::ldexp(kAim * goal, -1 - static_cast<int>(std::min(misses, kMostHalvings)));
  const RefinementGoal aim{
      .value = settings_.charges_only && !arrangement_->jump ? HUGE_VAL : value_aim,
      .energy_ratio = is_overall_met ? 1 : kAim * goal / overall,
      .max_nodes = std::min(budget, std::max(kMostGrowth * nodes, kFreeNodes))};
  const bool lacks_room = static_cast<double>(budget) < kLeastGrowth * static_cast<double>(nodes);
  if (error > goal && lacks_room)
    return {.obstacle =
                absl::StrFormat("refinement stopped at its budget of %d nodes", max_nodes_)};
  Elements finer = Refine(setting(), answer.elements, answer.line_count, estimate.elements, aim);
  if (error > goal && finer.NodeCount() == nodes)
    return {.obstacle = "refinement has nothing left to split"};
  // A round that grows by so much gains about the fifth power of that.
  const double growth = static_cast<double>(finer.NodeCount()) / static_cast<double>(nodes);
  const double expected = std::max(goal, error / std::pow(std::max(growth, 2.0), 5));
  Sequel sequel{.tree = std::make_unique<const TileTree>(
                    std::move(finer.all), LayerTolerance(expected, estimate.cancellation),
                    problem_->components()),
                .line_count = finer.line_count};
  const std::size_t bytes = formulation_.OperatorBytes(setting(), *sequel.tree);
  if (bytes > settings_.max_operator_bytes ||
      std::cmp_equal(round, settings_.max_refinements.value_or(-1))) {
    return {
        .obstacle = absl::StrFormat(
            "refinement stopped as its next step needs %d MiB, which were not free", bytes >> 20),
        .is_cut_short = true};
  }
  return sequel;
}

absl::Status RegionSolve::Step(const SampledData& samples,
                               const std::function<void(const SolveProgress&)>& progress) {
  const Setting setting = this->setting();
  const RoundOptions options{.tolerance = kGmresShare * tree_->tolerance(),
                             .max_iterations = settings_.max_iterations,
                             .work = {settings_.threads, [this] {
                                        if (answer_ != nullptr && IsLate()) throw OutOfTime();
                                      }}};
  double known_error = 0;
  for (std::size_t field = 0; answer_ != nullptr && field < problem_->field_count; ++field)
    known_error = std::max(known_error, ErrorOf(answer_->estimate, field));
  const auto report = [&](SolveProgress now) {
    now.refinements = static_cast<int>(history_.size());
    now.node_count = tree_->Count(GridKind::kNodes);
    now.estimated_error = known_error;
    if (progress) progress(now);
  };
  const auto stop = [this](std::string obstacle, bool is_cut_short) {
    obstacle_ = std::move(obstacle);
    was_cut_short_ = is_cut_short;
    if (!is_cut_short && !obstacle_.empty()) answer_ = best_;
    tree_.reset();
    return absl::OkStatus();
  };
  const Matrix data = DataAtChecks(setting, *tree_, samples);
  absl::StatusOr<Answer> result;
  try {
    options.work.poll();
    result = formulation_.Solve(setting, *tree_, data, options, report);
  } catch (const OutOfTime&) {
    return stop("the time ran out", true);
  }
  // Who lowers the limit on iterations is told when it is reached.
  if (absl::IsAborted(result.status()) && answer_ != nullptr &&
      settings_.max_iterations >= FieldOptions().max_iterations)
    return stop("GMRES did not converge on a finer one", false);
  if (!result.ok()) return result.status();

  result->elements.assign(tree_->elements().begin(), tree_->elements().end());
  result->line_count = line_count_;
  auto answer = std::make_shared<const Answer>(*std::move(result));
  Sequel sequel = ChooseSequel(*answer);
  history_.push_back(RefinableError(answer->estimate));
  iterations_ = std::max(iterations_, answer->estimate.fields[0].iterations);
  if (history_.back() <= std::ranges::min(history_)) best_ = answer;
  answer_ = std::move(answer);
  if (sequel.tree == nullptr) return stop(std::move(sequel.obstacle), sequel.is_cut_short);
  tree_ = std::move(sequel.tree);
  line_count_ = sequel.line_count;
  return absl::OkStatus();
}

void RegionSolve::StopForMemory() {
  obstacle_ = "the memory for another round was not free";
  was_cut_short_ = true;
  tree_.reset();
}

SolveReport RegionSolve::Report() const {
  const Estimate& estimate = answer_->estimate;
  SolveReport report{.refinements = static_cast<int>(history_.size()) - 1,
                     .node_count = static_cast<std::size_t>(answer_->fields.charges.cols()),
                     .fields = estimate.fields,
                     .tolerance = tolerance_};
  double worst = 0;
  for (std::size_t field = 0; field < report.fields.size(); ++field) {
    SolvedField& summary = report.fields[field];
    summary.iterations = iterations_;
    summary.estimated_error = ErrorOf(estimate, field);
    summary.is_resolved = summary.estimated_error <= tolerance_;
    worst = std::max(worst, summary.estimated_error);
  }
  report.warnings = Warnings(setting(), answer_->elements, estimate,
                             {.tolerance = tolerance_,
                              .error = worst,
                              .refinable_error = RefinableError(estimate),
                              .obstacle = obstacle_});
  return report;
}

std::size_t RegionSolve::memory_bytes() const {
  return arrangement_->memory_bytes() + incident_->memory_bytes() +
         (tree_ != nullptr ? tree_->memory_bytes() : 0) +
         (answer_ != nullptr ? answer_->memory_bytes() : 0) +
         (best_ != answer_ ? best_->memory_bytes() : 0);
}

std::size_t Answer::memory_bytes() const {
  std::size_t bytes = 2 * fields.charges.memory_bytes() + estimate.fields.size() * 2 *
                                                              estimate.fields[0].charges.size() *
                                                              sizeof(double);
  for (const TileElement& element : elements)
    bytes += sizeof(element) + element.tile.shape.memory_bytes() + sizeof(ElementError);
  return bytes;
}

}  // namespace layerpot::core
