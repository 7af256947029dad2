#include "core/api/jobs.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/api/field_solve.h"
#include "core/api/smooth_route.h"
#include "core/engine/engine_state.h"
#include "core/math/jet.h"

namespace layerpot::core {

absl::StatusOr<EvaluationJob> EvaluationJob::Create(FieldSet fields, const std::string& name,
                                                    const EvaluateSettings& settings) {
  if (absl::Status status = CheckOptions(fields, settings); !status.ok()) return status;
  const std::string fluid = fields.fluid() ? absl::StrFormat("%a", fields.fluid()->viscosity) : "";
  return EvaluationJob(std::move(fields),
                       absl::StrCat("fields;", PreparedFields::KeyOf(settings), ";", name, fluid),
                       settings);
}

std::size_t EvaluationJob::numbers_per_target() const {
  return fields_.size() * fields_.kernel().shape().LayoutFor(settings_.derivatives()).size();
}

absl::Status EvaluationJob::Advance(Window& window, std::size_t job_size, Keeper& keeper,
                                    absl::FunctionRef<std::size_t()> next_size) const {
  const auto prepared = keeper.KeepFields(
      key_, [this] { return std::make_shared<const PreparedFields>(fields_, settings_); });
  if (!prepared.ok()) return prepared.status();
  EvaluateSettings settings = settings_;
  settings.job_size = job_size;
  settings.max_box_bytes = keeper.BoxBytes();
  if (!window.is_started() && !window.is_done()) {
    std::vector<std::size_t> places;
    const absl::StatusOr<Results> results =
        (*prepared)->EvaluateDense(window.targets(), settings, places);
    if (!results.ok()) return results.status();
    window.Start(*results, places);
  }
  for (std::size_t size = next_size(); size > 0 && !window.is_done(); size = next_size()) {
    const absl::StatusOr<Results> results = (*prepared)->Evaluate(window.NextSlice(size), settings);
    if (!results.ok()) return results.status();
    window.Record(*results);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const SolvedProblem>> RunDoubleLayerSolve(
    const std::vector<std::shared_ptr<const BuiltDensity>>& data, const SolveSettings& settings,
    Keeper& keeper, std::function<void(const SolveProgress&)> progress) {
  const auto corrections = [&] {
    return keeper.KeepCorrections(
        absl::StrCat("corrections;", ToleranceDigits(settings.tolerance)), [&] {
          return Corrections::Create(data[0]->state().geometry, settings.tolerance,
                                     settings.threads);
        });
  };
  return SolvedProblem::Solve(data, settings,
                              {.corrections = corrections, .progress = std::move(progress)});
}

absl::StatusOr<std::shared_ptr<const SolvedProblem>> RunSolve(
    const std::vector<std::shared_ptr<const BuiltDensity>>& data, const SolveSettings& settings,
    Keeper& keeper, std::function<void(const SolveProgress&)> progress) {
  if (data.empty() || !settings.refine || IsSmooth(*data[0]->state().geometry) ||
      !CheckOptions(settings).ok())
    return RunDoubleLayerSolve(data, settings, keeper, std::move(progress));
  PosedProblem problem{
      .geometry = data[0]->state().geometry,
      .statement = {.domain = IsInterior(settings.problem) ? Side::kInterior : Side::kExterior},
      .data = {}};
  const GeometryInfo& surface = problem.geometry->summary();
  for (std::uint32_t body = 0; body < surface.body_count; ++body) {
    problem.statement.conditions.push_back(
        {.kind = IsDirichlet(settings.problem) ? Condition::Kind::kDirichlet
                                               : Condition::Kind::kNeumann,
         .region = {.name = absl::StrCat("body_", body), .bodies = {body}}});
    std::vector<PosedDatum>& own = problem.data.emplace_back();
    for (const auto& density : data) own.push_back({.density = density});
  }
  const auto solve =
      FieldSolve::Create(std::move(problem),
                         {.tolerance = settings.tolerance,
                          .max_nodes = settings.max_nodes > 0 ? settings.max_nodes
                                                              : DefaultMaxNodes(surface.node_count),
                          .max_iterations = settings.max_iterations,
                          .max_operator_bytes = settings.max_operator_bytes,
                          .max_refinements = settings.max_refinements,
                          .threads = settings.threads,
                          .has_fluxes = settings.problem == Problem::kExteriorDirichlet});
  absl::Status status = solve.status();
  while (status.ok() && !(*solve)->is_done()) status = (*solve)->Step(keeper, progress);
  if (!status.ok()) return status;
  return (*solve)->Finish();
}

}  // namespace layerpot::core
