#include "layerpot/core.h"

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <variant>

#include "absl/strings/str_cat.h"
#include "core/api/field_solve.h"
#include "core/api/jobs.h"
#include "core/runtime/mutex.h"
#include "core/solve/operators/target_operator.h"

namespace layerpot::local {
namespace {

using DensityPtr = std::shared_ptr<const core::BuiltDensity>;

// Targets in a slice, and so between two reports of progress.
constexpr std::size_t kProgressStep = 1 << 16;

// Errors start with `place`.
absl::StatusOr<DensityPtr> MakeDensity(const std::shared_ptr<const core::BuiltGeometry>& geometry,
                                       const Density& density, const std::string& place) {
  const auto* values = std::get_if<std::vector<double>>(&density.values());
  absl::StatusOr<DensityPtr> made =
      values != nullptr
          ? core::BuiltDensity::Create(geometry, *values, density.options())
          : core::BuiltDensity::Constant(geometry, std::get<double>(density.values()));
  if (made.ok()) return made;
  return absl::Status(made.status().code(), absl::StrCat(place, ": ", made.status().message()));
}

template <typename T>
void Extend(std::vector<T>& to, std::span<const T> more) {
  to.insert(to.end(), more.begin(), more.end());
}

absl::StatusOr<core::PosedProblem> Pose(const std::shared_ptr<const core::BuiltGeometry>& geometry,
                                        const FieldProblem& problem) {
  core::PosedProblem posed = {.geometry = geometry, .statement = problem, .data = {}};
  // Many conditions may have the same density, which is built once, as on a server.
  std::vector<std::pair<const Density*, DensityPtr>> built;
  const auto build = [&](const Density& density,
                         const std::string& place) -> absl::StatusOr<DensityPtr> {
    for (const auto& [given, made] : built) {
      if (given->values() == density.values() &&
          given->options().location == density.options().location &&
          given->options().continuity == density.options().continuity)
        return made;
    }
    absl::StatusOr<DensityPtr> made = MakeDensity(geometry, density, place);
    if (made.ok()) built.emplace_back(&density, *made);
    return made;
  };
  for (Condition& condition : posed.statement.conditions) {
    condition.data.clear();
    std::vector<core::PosedDatum> data;
    for (const Datum& datum : problem.conditions[posed.data.size()].data) {
      const std::string place =
          absl::StrCat("conditions[", posed.data.size(), "]: data[", data.size(), "]");
      const Density* density = std::get_if<Density>(&datum);
      if (density == nullptr) {
        if (!std::get<SurfaceFunction>(datum))
          return absl::InvalidArgumentError(absl::StrCat(place, ": the function is null"));
        data.push_back({.is_sampled = true});
      } else if (const double* constant = std::get_if<double>(&density->values())) {
        data.push_back({.constant = *constant});
      } else {
        absl::StatusOr<DensityPtr> made = build(*density, place);
        if (!made.ok()) return made.status();
        data.push_back({.density = *std::move(made)});
      }
    }
    posed.data.push_back(std::move(data));
  }
  return posed;
}

// Takes `solve` to its end, with samples from the functions of `problem`.
absl::Status RunSteps(core::FieldSolve& solve, const FieldProblem& problem, core::Keeper& keeper,
                      const std::function<void(const SolveProgress&)>& progress) {
  absl::Status status;
  while (status.ok() && !solve.is_done()) {
    if (const core::SampleRequest* wanted = solve.wanted()) {
      const Datum& datum = problem.conditions[wanted->condition].data[wanted->datum];
      status = solve.Provide(std::get<SurfaceFunction>(datum)(wanted->points));
    } else {
      status = solve.Step(keeper, [&progress](const SolveProgress& state) {
        if (progress) progress(state);
      });
    }
  }
  return status;
}

SolveReport ReportOf(const core::SolvedProblem& solution, bool with_densities, int threads) {
  SolveReport report = solution.summary();
  for (std::size_t i = 0; i < report.fields.size() && with_densities; ++i) {
    core::SolvedProblem::Samples samples = solution.SampleDensities(i, threads);
    report.fields[i].sigma = std::move(samples.sigma);
    report.fields[i].mu = std::move(samples.mu);
  }
  return report;
}

// Keeps all prepared fields, and the corrections and tiles of the last solve. Thread-safe.
class LocalKeeper final : public core::Keeper {
 public:
  Kept<core::PreparedFields> KeepFields(
      const std::string& key, absl::FunctionRef<Kept<core::PreparedFields>()> make) override {
    const core::MutexLock lock(mutex_);
    return FindOrMake(fields_, key, make);
  }

  Kept<core::Corrections> KeepCorrections(
      const std::string& key, absl::FunctionRef<Kept<core::Corrections>()> make) override {
    const core::MutexLock lock(mutex_);
    if (!corrections_.contains(key)) corrections_.clear();
    return FindOrMake(corrections_, key, make);
  }

  Kept<core::Arrangement> KeepArrangement(
      const std::string& key, absl::FunctionRef<Kept<core::Arrangement>()> make) override {
    const core::MutexLock lock(mutex_);
    if (!arrangements_.contains(key)) arrangements_.clear();
    return FindOrMake(arrangements_, key, make);
  }

 private:
  template <typename T>
  using Shelf = std::map<std::string, std::shared_ptr<const T>>;

  template <typename T>
  static Kept<T> FindOrMake(Shelf<T>& shelf, const std::string& key,
                            absl::FunctionRef<Kept<T>()> make) {
    if (const auto found = shelf.find(key); found != shelf.end()) return found->second;
    Kept<T> made = make();
    if (made.ok()) shelf.emplace(key, *made);
    return made;
  }

  core::Mutex mutex_;
  Shelf<core::PreparedFields> fields_ ABSL_GUARDED_BY(mutex_);
  Shelf<core::Corrections> corrections_ ABSL_GUARDED_BY(mutex_);
  Shelf<core::Arrangement> arrangements_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

struct Potential::State {
  State(core::FieldSet fields, std::vector<FieldInfo> info, int threads)
      : fields(std::move(fields)), info(std::move(info)), threads(threads) {}
  State(const core::SolvedProblem& solution, int threads)
      : State(solution.Fields(),
              std::vector<FieldInfo>(solution.summary().fields.size() *
                                     solution.Fields().kernel().shape().densities),
              threads) {}

  core::FieldSet fields;
  std::vector<FieldInfo> info;
  int threads;
  mutable LocalKeeper keeper;
};

Potential::Potential(std::shared_ptr<const State> state) : state_(std::move(state)) {}

const std::vector<FieldInfo>& Potential::info() const { return state_->info; }

absl::StatusOr<Results> Potential::Evaluate(std::span<const double> targets,
                                            const EvaluateOptions& options) const {
  const auto job = core::EvaluationJob::Create(state_->fields, "",
                                               {.tolerance = options.tolerance,
                                                .gradient = options.gradient,
                                                .hessian = options.hessian,
                                                .side = options.side,
                                                .method = options.method,
                                                .threads = state_->threads});
  absl::Status status = job.status();
  status.Update(core::CheckTargets(targets));
  if (!status.ok()) return status;

  core::Window window(*state_->fields.geometry(), targets);
  status = job->Advance(window, window.size(), state_->keeper, [&] {
    if (options.progress && window.done() > 0)
      options.progress({.done = window.done(), .total = window.size()});
    return kProgressStep;
  });
  if (!status.ok()) return status;
  Results results = window.Take();
  results.scales = state_->fields.Scales();
  return results;
}

struct Operator::State {
  std::shared_ptr<const core::TargetOperator> map;
  int threads = 0;
};

Operator::Operator(std::shared_ptr<const State> state) : state_(std::move(state)) {}

absl::StatusOr<OperatorResults> Operator::Apply(std::span<const double> density) const {
  return state_->map->Apply(density, state_->threads);
}

absl::StatusOr<OperatorResults> Operator::ApplyTransposed(std::span<const double> weights) const {
  return state_->map->ApplyTransposed(weights, state_->threads);
}

struct Geometry::State {
  std::shared_ptr<const core::BuiltGeometry> geometry;
  int threads = 0;
  LocalKeeper keeper;
};

Geometry::Geometry(std::shared_ptr<State> state) : state_(std::move(state)) {}

absl::StatusOr<Geometry> Geometry::Create(const Surface& surface, const Options& options) {
  if (options.threads < 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("threads is ", options.threads, "; it must not be negative"));
  }
  auto geometry = core::BuiltGeometry::Create(surface);
  if (!geometry.ok()) return geometry.status();
  auto state = std::make_shared<State>();
  state->geometry = *std::move(geometry);
  state->threads = options.threads;
  return Geometry(std::move(state));
}

GeometryInfo Geometry::info() const {
  GeometryInfo info = state_->geometry->summary();
  info.factorization_count = state_->geometry->factorization_count();
  info.memory_bytes = state_->geometry->memory_bytes();
  return info;
}

Contacts Geometry::FindContacts() const { return state_->geometry->contacts(); }

Nodes Geometry::nodes() const {
  Nodes nodes;
  for (const core::Node& node : state_->geometry->nodes()) {
    Extend<double>(nodes.points, node.point);
    Extend<double>(nodes.normals, node.normal);
    nodes.weights.push_back(node.weight);
    nodes.mean_curvatures.push_back(node.mean_curvature);
    nodes.bodies.push_back(node.body);
  }
  return nodes;
}

absl::StatusOr<Potential> Geometry::Potential(const Field& field) const {
  return Potentials({field});
}

absl::StatusOr<Potential> Geometry::Potentials(const std::vector<Field>& fields) const {
  return Make(fields, std::nullopt);
}

absl::StatusOr<Potential> Geometry::Flows(const std::vector<Field>& components,
                                          const Fluid& fluid) const {
  return Make(components, fluid);
}

absl::StatusOr<Potential> Geometry::Make(const std::vector<Field>& fields,
                                         const std::optional<Fluid>& fluid) const {
  std::vector<core::LayerPair> own(fields.size());
  std::vector<FieldInfo> info(fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const auto make = [&](const char* name, const std::optional<Density>& given, DensityPtr& layer,
                          std::optional<DensityInfo>& about) {
      if (!given.has_value()) return absl::OkStatus();
      const auto made =
          MakeDensity(state_->geometry, *given, absl::StrCat("fields[", i, "].", name));
      if (!made.ok()) return made.status();
      layer = *made;
      about = layer->summary();
      return absl::OkStatus();
    };
    absl::Status status = make("slp", fields[i].slp, own[i].slp, info[i].slp);
    status.Update(make("dlp", fields[i].dlp, own[i].dlp, info[i].dlp));
    if (!status.ok()) return status;
  }
  auto set = fluid ? core::FieldSet::OfFlows(std::move(own), *fluid)
                   : core::FieldSet::Create(std::move(own));
  if (!set.ok()) return set.status();
  return local::Potential(std::make_shared<const local::Potential::State>(
      *std::move(set), std::move(info), state_->threads));
}

absl::StatusOr<Operator> Geometry::Operator(LayerKind layer, std::span<const double> targets,
                                            const OperatorOptions& options) const {
  auto map =
      core::TargetOperator::Create(state_->geometry, layer, targets, options, state_->threads);
  if (!map.ok()) return map.status();
  return local::Operator(std::make_shared<const local::Operator::State>(
      local::Operator::State{*std::move(map), state_->threads}));
}

absl::StatusOr<Solution> Geometry::Solve(Problem problem, const std::vector<Density>& data,
                                         const SolveOptions& options) const {
  std::vector<DensityPtr> densities;
  for (const Density& density : data) {
    auto made =
        MakeDensity(state_->geometry, density, absl::StrCat("data[", densities.size(), "]"));
    if (!made.ok()) return made.status();
    densities.push_back(*std::move(made));
  }
  const auto solution = core::RunSolve(densities,
                                       {.problem = problem,
                                        .tolerance = options.tolerance,
                                        .refine = options.refine,
                                        .max_nodes = options.max_nodes,
                                        .max_iterations = options.max_iterations,
                                        .threads = state_->threads},
                                       state_->keeper, options.progress);
  if (!solution.ok()) return solution.status();
  return Solution{local::Potential(
                      std::make_shared<const local::Potential::State>(**solution, state_->threads)),
                  ReportOf(**solution, options.densities, state_->threads)};
}

absl::StatusOr<Solution> Geometry::Solve(const FieldProblem& problem,
                                         const FieldOptions& options) const {
  const int threads = state_->threads;
  absl::StatusOr<core::PosedProblem> posed = Pose(state_->geometry, problem);
  if (!posed.ok()) return posed.status();
  const auto solve = core::FieldSolve::Create(
      *std::move(posed), {.tolerance = options.tolerance,
                          .charges_only = options.charges_only,
                          .refine = options.refine,
                          .max_nodes = options.max_nodes,
                          .max_iterations = options.max_iterations,
                          .time_limit = options.time_limit,
                          .threads = threads,
                          .has_samples = options.densities || options.surface});
  if (!solve.ok()) return solve.status();
  if (absl::Status status = RunSteps(**solve, problem, state_->keeper, options.progress);
      !status.ok())
    return status;
  const auto solution = (*solve)->Finish();
  if (!solution.ok()) return solution.status();
  SolveReport report = ReportOf(**solution, options.densities, threads);
  if (options.surface) {
    absl::StatusOr<SolvedSurface> surface = (*solution)->Surface(threads);
    if (!surface.ok()) return surface.status();
    report.surface = *std::move(surface);
  }
  return Solution{
      local::Potential(std::make_shared<const local::Potential::State>(**solution, threads)),
      std::move(report)};
}

}  // namespace layerpot::local
