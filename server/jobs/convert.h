// Translation between the API's messages and the engine's types.

#ifndef SERVER_JOBS_CONVERT_H_
#define SERVER_JOBS_CONVERT_H_

#include <cstddef>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "core/evaluate/settings.h"
#include "layerpot/v1/density.pb.h"
#include "layerpot/v1/evaluate.pb.h"
#include "layerpot/v1/geometry.pb.h"
#include "server/jobs/registry.h"

namespace layerpot::server {

// These take messages that have passed CheckUnderstood, as all requests have.
Side ToSide(v1::Side side);
DensityOptions ToOptions(const v1::Density& density);
// The fluid of a set-up, or nothing for Laplace's kernel.
template <typename Setup>
absl::StatusOr<std::optional<Fluid>> ToFluid(const Setup& setup) {
  if (setup.kernel() == v1::KERNEL_STOKES)
    return setup.has_viscosity() ? Fluid{setup.viscosity()} : Fluid{};
  if (setup.has_viscosity())
    return absl::InvalidArgumentError("only the Stokes kernel takes a viscosity");
  return std::nullopt;
}

core::EvaluateSettings ToOptions(const v1::EvaluateSetup& setup);

v1::TargetStatus ToMessage(TargetStatus status);
v1::GeometryInfo ToMessage(const GeometryHandle& handle);
v1::Contacts ToMessage(const Contacts& contacts);
v1::DensityInfo ToMessage(const DensityHandle& handle);
v1::ReadNodesResponse ToMessage(std::span<const core::Node> nodes);
// `first_patch` is the one that `facets.node_counts` starts with.
v1::ReadFacetsResponse ToMessage(const Facets& facets, const core::BuiltGeometry& geometry,
                                 std::size_t first_patch);
void AppendResults(const Results& results, v1::ResultBatch& batch);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_CONVERT_H_
