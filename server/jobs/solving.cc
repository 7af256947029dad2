#include "server/jobs/solving.h"

#include <algorithm>
#include <climits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/solve/solver.h"
#include "server/cache/content_id.h"
#include "server/jobs/convert.h"
#include "server/jobs/layer.h"
#include "server/jobs/progress_pump.h"
#include "server/jobs/registry_keeper.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

absl::StatusOr<core::SolveSettings> ToOptions(const v1::SolveRequest& request) {
  if (std::cmp_greater(request.data_size(), kMaxFields)) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the request has ", request.data_size(), " sets of data, but the limit is ", kMaxFields));
  }
  if (request.max_iterations() > kMaxIterations) {
    return absl::ResourceExhaustedError(absl::StrCat("max_iterations is ", request.max_iterations(),
                                                     ", but the limit is ", kMaxIterations));
  }
  if (request.data().empty()) return absl::InvalidArgumentError("the request has no data");
  core::SolveSettings options;
  switch (request.problem()) {
    case v1::PROBLEM_INTERIOR_DIRICHLET:
      options.problem = Problem::kInteriorDirichlet;
      break;
    case v1::PROBLEM_EXTERIOR_DIRICHLET:
      options.problem = Problem::kExteriorDirichlet;
      break;
    case v1::PROBLEM_INTERIOR_NEUMANN:
      options.problem = Problem::kInteriorNeumann;
      break;
    case v1::PROBLEM_EXTERIOR_NEUMANN:
      options.problem = Problem::kExteriorNeumann;
      break;
    default:
      return absl::InvalidArgumentError("the request names no problem");
  }
  if (request.has_tolerance()) options.tolerance = request.tolerance();
  options.refine = !request.no_refine();
  options.max_nodes = request.max_nodes();
  if (request.has_max_refinements())
    options.max_refinements =
        static_cast<int>(std::min<std::uint32_t>(request.max_refinements(), INT_MAX));
  if (request.max_iterations() > 0)
    options.max_iterations = static_cast<int>(request.max_iterations());
  if (absl::Status status = core::CheckOptions(options); !status.ok()) return status;
  return options;
}

v1::SolveResponse ToResponse(const SolveProgress& progress) {
  using Stage = SolveProgress::Stage;
  v1::SolveResponse response;
  v1::SolveProgress& message = *response.mutable_progress();
  message.set_stage(progress.stage == Stage::kCorrections  ? v1::SOLVE_STAGE_CORRECTIONS
                    : progress.stage == Stage::kIterations ? v1::SOLVE_STAGE_ITERATIONS
                                                           : v1::SOLVE_STAGE_RESIDUAL);
  message.set_refinements(progress.refinements);
  message.set_node_count(progress.node_count);
  message.set_field(progress.field);
  message.set_iteration(progress.iteration);
  message.set_residual(progress.residual);
  return response;
}

v1::SolveResponse ToResponse(const SolutionHandle& handle) {
  const SolveReport& summary = handle.solution->summary();
  v1::SolveResponse response;
  v1::SolutionInfo& info = *response.mutable_solution();
  info.set_id(handle.id);
  info.set_was_cut_short(handle.solution->was_cut_short());
  info.set_refinements(summary.refinements);
  info.set_node_count(summary.node_count);
  for (const SolvedField& field : summary.fields) {
    v1::SolvedField& message = *info.add_fields();
    message.set_iterations(field.iterations);
    message.set_max_residual(field.max_residual);
    message.set_rms_residual(field.rms_residual);
    message.set_is_resolved(field.is_resolved);
    message.set_estimated_error(field.estimated_error);
    message.mutable_fluxes()->Add(field.fluxes.begin(), field.fluxes.end());
  }
  for (const std::string& warning : summary.warnings) info.add_warnings(warning);
  return response;
}

absl::StatusOr<SolutionHandle> FindOrSolve(const GeometryHandle& geometry,
                                           const std::vector<DensityHandle>& data,
                                           core::SolveSettings options, Registry& registry,
                                           Call& call) {
  std::vector<std::string> ids;
  std::vector<std::shared_ptr<const core::BuiltDensity>> densities;
  for (const DensityHandle& handle : data) {
    ids.push_back(handle.id);
    densities.push_back(handle.density);
  }
  Task& task = call.task();
  options.threads = task.threads();
  // The rest is for the multipole method and GMRES. A refinement that does not fit would lose the
  // answer that there is already.
  options.max_operator_bytes =
      (task.cache().budget() - std::min(task.cache().budget(), task.cache().Committed())) / 3;

  ProgressPump pump(call);
  return registry.AddSolution(
      task, geometry, SolutionFamily(ids, options), options.max_refinements, [&] {
        RegistryKeeper keeper(registry, task, geometry);
        return core::RunSolve(densities, options, keeper, [&pump](const SolveProgress& progress) {
          pump.Add(ToResponse(progress));
        });
      });
}

absl::Status WriteDensities(const GeometryHandle& geometry, const SolutionHandle& handle,
                            std::size_t field, Registry& registry, Call& call) {
  const std::size_t count = geometry.geometry->nodes().size();
  const std::size_t bytes = 2 * count * sizeof(double);
  const auto room =
      call.task().Reserve("the densities", bytes + 2 * std::min(bytes, kResponseBytes));
  if (!room.ok()) return room.status();
  core::SolvedProblem::Samples samples;
  absl::Status status = call.task().Compute("the densities", [&] {
    registry.WatchCaches(call.task(), handle.geometry);
    samples = handle.solution->SampleDensities(field, call.task().threads());
    return absl::OkStatus();
  });
  constexpr std::size_t kPerMessage = kResponseBytes / (2 * sizeof(double));
  for (std::size_t first = 0; first < count && status.ok(); first += kPerMessage) {
    const std::size_t end = std::min(count, first + kPerMessage);
    v1::SolveResponse response;
    v1::SolvedDensities& message = *response.mutable_densities();
    message.set_field(field);
    message.mutable_sigma()->Add(samples.sigma.data() + first, samples.sigma.data() + end);
    message.mutable_mu()->Add(samples.mu.data() + first, samples.mu.data() + end);
    status = call.Write(response);
  }
  return status;
}

}  // namespace

absl::Status AnswerSolve(const v1::SolveRequest& request, Catalog& catalog, Call& call) {
  const absl::StatusOr<core::SolveSettings> options = ToOptions(request);
  if (!options.ok()) return options.status();
  const absl::StatusOr<GeometryHandle> geometry = catalog.Find(call.task(), request.geometry_id());
  if (!geometry.ok()) return geometry.status();
  const std::size_t fluxes = geometry->geometry->summary().body_count * request.data_size();
  if (options->problem == Problem::kExteriorDirichlet && fluxes > kMaxFluxes) {
    return absl::ResourceExhaustedError(absl::StrCat("the bodies times the sets of data are ",
                                                     fluxes, ", but the limit is ", kMaxFluxes));
  }

  std::vector<DensityHandle> data;
  for (const v1::Layer& layer : request.data()) {
    absl::StatusOr<DensityHandle> handle =
        ResolveLayer(layer, *geometry, catalog.registry(), call.task());
    if (handle.ok() && handle->density == nullptr)
      handle = absl::InvalidArgumentError("it is empty");
    if (!handle.ok()) {
      return {handle.status().code(),
              absl::StrCat("data[", data.size(), "]: ", handle.status().message())};
    }
    data.push_back(*std::move(handle));
  }
  const absl::StatusOr<SolutionHandle> solution =
      FindOrSolve(*geometry, data, *options, catalog.registry(), call);
  if (!solution.ok()) return solution.status();

  absl::Status status = call.Write(ToResponse(*solution));
  for (std::size_t field = 0; field < data.size() && status.ok() && !request.omit_densities();
       ++field)
    status = WriteDensities(*geometry, *solution, field, catalog.registry(), call);
  return status;
}

}  // namespace layerpot::server
