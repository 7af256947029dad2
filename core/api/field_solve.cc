#include "core/api/field_solve.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/api/smooth_route.h"
#include "core/solve/fingerprint.h"
#include "core/solve/formulations/bodies.h"
#include "core/solve/regions/region_solution.h"
#include "core/solve/regions/region_solve.h"
#include "core/solve/stokes/flow_round.h"
#include "core/solve/stokes/flow_solution.h"

namespace layerpot::core {

struct FieldSolve::State {
  // Asks for the samples of the next step.
  template <typename Solver>
  void AskFor(const Solver& solver) {
    samples.clear();
    requests.clear();
    for (std::size_t condition = problem->posed.data.size(); condition-- > 0;) {
      const std::vector<PosedDatum>& data = problem->posed.data[condition];
      std::optional<Nodes> points;
      for (std::size_t datum = data.size(); datum-- > 0;) {
        if (!data[datum].is_sampled) continue;
        if (!points) points = solver.PointsOf(condition);
        if (!points->bodies.empty()) requests.push_back({condition, datum, *points});
      }
    }
  }

  std::shared_ptr<const CheckedProblem> problem;
  FieldSettings settings;
  RegionSolve::Clock::time_point start = RegionSolve::Clock::now();
  // At most one of these is set. With neither, the next step arranges the tiles.
  std::optional<SmoothRoute> smooth = std::nullopt;
  std::unique_ptr<RegionSolve> regions = nullptr;
  // The smooth route's.
  std::shared_ptr<const SolvedProblem> solution = nullptr;
  // Whether the next step only finds the points to sample.
  bool must_ask = false;
  // The last is wanted first.
  std::vector<SampleRequest> requests = {};
  SampledData samples = {};
  // Of all samples so far, and of those that the answer rests on.
  std::uint64_t samples_hash = 0;
  std::uint64_t answer_hash = 0;
};

FieldSolve::FieldSolve(std::unique_ptr<State> state) : state_(std::move(state)) {}
FieldSolve::~FieldSolve() = default;

absl::StatusOr<std::unique_ptr<FieldSolve>> FieldSolve::Create(PosedProblem problem,
                                                               const FieldSettings& settings) {
  if (absl::Status status = CheckOptions(settings); !status.ok()) return status;
  if (absl::Status status = CheckSamples(problem.statement, settings); !status.ok()) return status;
  absl::StatusOr<CheckedProblem> checked = CheckedProblem::Create(std::move(problem));
  if (!checked.ok()) return checked.status();
  auto state = std::make_unique<State>(
      State{std::make_shared<const CheckedProblem>(*std::move(checked)), settings});
  if (!state->problem->statement().fluid)
    state->smooth = SmoothRoute::For(*state->problem, settings);
  state->must_ask = state->smooth.has_value();
  return std::unique_ptr<FieldSolve>(new FieldSolve(std::move(state)));
}

std::size_t FieldSolve::field_count() const { return state_->problem->field_count; }

bool FieldSolve::is_done() const {
  return state_->solution != nullptr || (state_->regions != nullptr && state_->regions->is_done());
}

const SampleRequest* FieldSolve::wanted() const {
  return state_->requests.empty() ? nullptr : &state_->requests.back();
}

absl::Status FieldSolve::Provide(std::vector<double> values) {
  const auto& [condition, datum, nodes] = state_->requests.back();
  const std::string& name = state_->problem->layout.conditions[condition].name;
  if (values.size() != nodes.bodies.size()) {
    return absl::InvalidArgumentError(absl::StrFormat("the data of %s have %d values for %d points",
                                                      name, values.size(), nodes.bodies.size()));
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i]) <= kMaxMagnitude) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "the data of %s are %g at (%g, %g, %g); they must be finite and at most %g in size", name,
        values[i], nodes.points[3 * i], nodes.points[3 * i + 1], nodes.points[3 * i + 2],
        kMaxMagnitude));
  }
  for (const double value : values)
    state_->samples_hash = Mix(state_->samples_hash, std::bit_cast<std::uint64_t>(value));
  state_->samples[{condition, datum}] = std::move(values);
  state_->requests.pop_back();
  return absl::OkStatus();
}

absl::Status FieldSolve::Step(Keeper& keeper,
                              const std::function<void(const SolveProgress&)>& progress) {
  State& state = *state_;
  if (state.must_ask) {
    state.smooth ? state.AskFor(*state.smooth) : state.AskFor(*state.regions);
    state.must_ask = false;
    if (!state.requests.empty()) return absl::OkStatus();
  }
  if (state.smooth) {
    auto solution = state.smooth->Solve(state.samples, state.samples_hash, keeper, progress);
    if (!solution.ok()) return solution.status();
    state.solution = *std::move(solution);
    state.smooth.reset();
  } else if (state.regions == nullptr) {
    const ProblemLayout& layout = state.problem->layout;
    // An interface may well end on the boundary. The arrangement then finds out whether that is
    // closed.
    if (state.problem->statement().domain &&
        std::ranges::none_of(layout.conditions, &ConditionTraits::is_interface)) {
      if (absl::Status status = CheckClosed(*state.problem->posed.geometry); !status.ok())
        return status;
    }
    auto arrangement = keeper.KeepArrangement(
        "arrangement;" + state.problem->LayoutKey(), [&]() -> Keeper::Kept<Arrangement> {
          absl::StatusOr<Arrangement> made =
              Arrange(state.problem->surface(), state.problem->layout);
          if (!made.ok()) return made.status();
          return std::make_shared<const Arrangement>(*std::move(made));
        });
    if (!arrangement.ok()) return arrangement.status();
    // A copy, since the keeper may drop its own between two steps.
    state.regions = std::make_unique<RegionSolve>(
        layout.is_flow ? FlowFormulation() : PotentialFormulation(), state.problem,
        std::make_shared<const Arrangement>(**arrangement), state.settings, state.start);
    state.must_ask = true;
  } else {
    const std::shared_ptr<const Answer> before = state.regions->answer();
    if (absl::Status status = state.regions->Step(state.samples, progress); !status.ok())
      return status;
    if (state.regions->answer() != before) state.answer_hash = state.samples_hash;
    state.must_ask = !state.regions->is_done();
  }
  return absl::OkStatus();
}

bool FieldSolve::has_answer() const {
  return state_->solution != nullptr ||
         (state_->regions != nullptr && state_->regions->answer() != nullptr);
}

void FieldSolve::StopForMemory() {
  state_->requests.clear();
  if (!is_done()) state_->regions->StopForMemory();
}

absl::StatusOr<std::shared_ptr<const SolvedProblem>> FieldSolve::Finish() const {
  if (state_->solution != nullptr) return state_->solution;
  SolveReport report = state_->regions->Report();
  for (SolvedField& field : report.fields) {
    for (std::size_t k = 0; k < field.charges.size() && state_->settings.has_fluxes; ++k)
      field.fluxes.push_back(0 - field.charges[k]);
  }
  const auto solution_of = state_->problem->layout.is_flow ? FlowSolutionOf : SolutionOf;
  return solution_of(*state_->regions, std::move(report), state_->answer_hash);
}

std::size_t FieldSolve::memory_bytes() const {
  // A point, a normal, a curvature and a body.
  constexpr std::size_t kBytesPerPoint = 64;
  std::size_t bytes = state_->regions != nullptr ? state_->regions->memory_bytes() : 0;
  if (state_->solution != nullptr) bytes += state_->solution->memory_bytes();
  for (const SampleRequest& request : state_->requests)
    bytes += kBytesPerPoint * request.points.bodies.size();
  for (const auto& [key, values] : state_->samples) bytes += values.size() * sizeof(double);
  return bytes;
}

}  // namespace layerpot::core
