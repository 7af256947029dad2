#include "layerpot/core.h"

#include <algorithm>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <variant>

#include "absl/strings/str_cat.h"
#include "core/engine.h"
#include "core/solve/solver.h"

namespace layerpot::local {
namespace {

using DensityPtr = std::shared_ptr<const core::Density>;

// Targets between two reports of progress.
constexpr std::size_t kProgressStep = 1 << 16;

// Errors start with `place`.
absl::StatusOr<DensityPtr> MakeDensity(const std::shared_ptr<const core::Geometry>& geometry,
                                       const Density& density, const std::string& place) {
  const auto* values = std::get_if<std::vector<double>>(&density.values());
  absl::StatusOr<DensityPtr> made =
      values != nullptr ? core::Density::Create(geometry, *values, density.options())
                        : core::Density::Constant(geometry, std::get<double>(density.values()));
  if (made.ok()) return made;
  return absl::Status(made.status().code(), absl::StrCat(place, ": ", made.status().message()));
}

template <typename T>
void Extend(std::vector<T>& to, std::span<const T> more) {
  to.insert(to.end(), more.begin(), more.end());
}

}  // namespace

struct Potential::State {
  std::shared_ptr<const core::Potential> potential;
  std::vector<FieldInfo> info;
  int threads = 0;
};

Potential::Potential(std::shared_ptr<const State> state) : state_(std::move(state)) {}

const std::vector<FieldInfo>& Potential::info() const { return state_->info; }

absl::StatusOr<Results> Potential::Evaluate(std::span<const double> targets,
                                            const EvaluateOptions& options) const {
  const std::size_t total = targets.size() / 3;
  const core::EvaluateOptions own = {.tolerance = options.tolerance,
                                     .gradient = options.gradient,
                                     .side = options.side,
                                     .method = options.method,
                                     .threads = state_->threads,
                                     .job_size = total};
  absl::Status status = core::CheckOptions(own);
  status.Update(core::CheckTargets(targets));
  if (!status.ok()) return status;

  Results results;
  Extend(results.scales, state_->potential->scales());
  for (std::size_t done = 0; done < total;) {
    const std::size_t count = std::min(options.progress ? kProgressStep : total, total - done);
    const auto part = state_->potential->Evaluate(targets.subspan(3 * done, 3 * count), own);
    if (!part.ok()) return part.status();
    Extend<double>(results.values, part->values);
    Extend<double>(results.gradients, part->gradients);
    Extend<TargetStatus>(results.statuses, part->statuses);
    results.fit_residual = std::max(results.fit_residual, part->fit_residual);
    done += count;
    if (options.progress) options.progress({.done = done, .total = total});
  }
  return results;
}

struct Geometry::State {
  // Those of the last solve, if its tolerance had as many digits.
  absl::StatusOr<std::shared_ptr<const core::Corrections>> CorrectionsFor(double tolerance) {
    const std::lock_guard lock(mutex);
    if (corrections == nullptr || digits != core::ToleranceDigits(tolerance)) {
      corrections.reset();
      auto made = core::Corrections::Create(geometry, tolerance, threads);
      if (!made.ok()) return made.status();
      corrections = *std::move(made);
      digits = core::ToleranceDigits(tolerance);
    }
    return corrections;
  }

  std::shared_ptr<const core::Geometry> geometry;
  int threads = 0;

  // Guards the two below.
  std::mutex mutex;
  std::shared_ptr<const core::Corrections> corrections;
  int digits = 0;
};

Geometry::Geometry(std::shared_ptr<State> state) : state_(std::move(state)) {}

absl::StatusOr<Geometry> Geometry::Create(const Surface& surface, const Options& options) {
  if (options.threads < 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("threads is ", options.threads, "; it must not be negative"));
  }
  auto geometry = core::Geometry::Create(surface);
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
  std::vector<core::Field> own(fields.size());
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
  auto potential = core::Potential::Create(std::move(own));
  if (!potential.ok()) return potential.status();
  return local::Potential(std::make_shared<const local::Potential::State>(
      local::Potential::State{*std::move(potential), std::move(info), state_->threads}));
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
  const auto solution = core::Solution::Solve(
      densities,
      {.problem = problem,
       .tolerance = options.tolerance,
       .refine = options.refine,
       .max_nodes = options.max_nodes,
       .max_iterations = options.max_iterations,
       .threads = state_->threads},
      {.corrections = [&] { return state_->CorrectionsFor(options.tolerance); },
       .progress = options.progress});
  if (!solution.ok()) return solution.status();
  auto potential = (*solution)->MakePotential();
  if (!potential.ok()) return potential.status();

  SolveReport report = (*solution)->summary();
  for (std::size_t i = 0; i < data.size() && options.densities; ++i) {
    core::Solution::Samples samples = (*solution)->SampleDensities(i, state_->threads);
    report.fields[i].sigma = std::move(samples.sigma);
    report.fields[i].mu = std::move(samples.mu);
  }
  const local::Potential::State state = {*std::move(potential), std::vector<FieldInfo>(data.size()),
                                         state_->threads};
  return Solution{local::Potential(std::make_shared<const local::Potential::State>(state)),
                  std::move(report)};
}

}  // namespace layerpot::local
