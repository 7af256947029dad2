#include "server/jobs/solving.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/solve/solver.h"
#include "server/cache/content_id.h"
#include "server/jobs/layer.h"
#include "server/jobs/progress_pump.h"
#include "server/jobs/registry_keeper.h"
#include "server/jobs/solve_options.h"
#include "server/jobs/solve_responses.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

absl::StatusOr<core::SolveSettings> ToOptions(const v1::SolveRequest& request) {
  if (std::cmp_greater(request.data_size(), kMaxFields)) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the request has ", request.data_size(), " sets of data, but the limit is ", kMaxFields));
  }
  if (request.data().empty()) return absl::InvalidArgumentError("the request has no data");
  if (request.kernel() == v1::KERNEL_STOKES)
    return absl::InvalidArgumentError(
        "Solve takes only Laplace's kernel; send a flow to SolveField");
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
  if (absl::Status status = ReadSolveOptions(request, options); !status.ok()) return status;
  if (absl::Status status = core::CheckOptions(options); !status.ok()) return status;
  return options;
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
  options.max_operator_bytes = OperatorBytes(task.cache());

  ProgressPump pump(call);
  return registry.AddSolution(
      task, geometry, SolutionFamily(ids, options), options.max_refinements, [&] {
        RegistryKeeper keeper(registry, task, geometry);
        return core::RunSolve(densities, options, keeper, [&pump](const SolveProgress& progress) {
          pump.Add(ToResponse(progress));
        });
      });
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

  return WriteSolution(*geometry, *solution,
                       {.fluxes = true, .densities = !request.omit_densities()}, catalog.registry(),
                       call);
}

}  // namespace layerpot::server
