#include "client/library/convert.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace layerpot::internal {
namespace {

std::array<double, 3> ToPoint(const google::protobuf::RepeatedField<double>& values) {
  std::array<double, 3> point = {};
  std::copy_n(values.begin(), std::min(values.size(), 3), point.begin());
  return point;
}

}  // namespace

absl::Status CheckAscii(const char* what, const std::string& text) {
  if (std::all_of(text.begin(), text.end(), absl::ascii_isascii)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(what, " must be ASCII, but is '", absl::CHexEscape(text), "'"));
}

absl::Status CheckIterations(int max_iterations) {
  if (max_iterations >= 1) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("max_iterations is ", max_iterations, ", but must be at least 1"));
}

bool AllBelow(const std::vector<std::uint32_t>& indices, std::size_t count) {
  return std::all_of(indices.begin(), indices.end(), [count](auto i) { return i < count; });
}

v1::DensityLocation ToMessage(DensityLocation location) {
  switch (location) {
    case DensityLocation::kVertices:
      return v1::DENSITY_LOCATION_VERTICES;
    case DensityLocation::kFaces:
      return v1::DENSITY_LOCATION_FACES;
    case DensityLocation::kNodes:
      break;
  }
  return v1::DENSITY_LOCATION_NODES;
}

v1::Continuity ToMessage(Continuity continuity) {
  switch (continuity) {
    case Continuity::kContinuous:
      return v1::CONTINUITY_CONTINUOUS;
    case Continuity::kPerPatch:
      return v1::CONTINUITY_PER_PATCH;
    case Continuity::kAuto:
      break;
  }
  return v1::CONTINUITY_AUTO;
}

v1::Side ToMessage(Side side) {
  switch (side) {
    case Side::kExterior:
      return v1::SIDE_EXTERIOR;
    case Side::kInterior:
      return v1::SIDE_INTERIOR;
    case Side::kAverage:
      break;
  }
  return v1::SIDE_AVERAGE;
}

GeometryInfo FromMessage(const v1::GeometryInfo& message) {
  return {
      .id = message.id(),
      .patch_count = message.patch_count(),
      .node_count = message.node_count(),
      .vertex_count = message.vertex_count(),
      .face_count = message.face_count(),
      .body_count = message.body_count(),
      .open_edge_count = message.open_edge_count(),
      .area = message.area(),
      .volume = message.volume(),
      .diameter = message.diameter(),
      .max_patch_diameter = message.max_patch_diameter(),
      .surface_error = message.surface_error(),
      .box_min = ToPoint(message.box_min()),
      .box_max = ToPoint(message.box_max()),
      .notes = {message.notes().begin(), message.notes().end()},
      .factorization_count = message.factorization_count(),
      .memory_bytes = message.memory_bytes(),
      .warnings = {message.warnings().begin(), message.warnings().end()},
      .repairs = {.welded_vertex_count = message.repairs().welded_vertex_count(),
                  .max_weld_distance = message.repairs().max_weld_distance(),
                  .dropped_face_count = message.repairs().dropped_face_count(),
                  .split_face_count = message.repairs().split_face_count(),
                  .flipped_face_count = message.repairs().flipped_face_count()},
      .misoriented_edge_count = message.misoriented_edge_count(),
      .non_manifold_edge_count = message.non_manifold_edge_count(),
      .duplicate_face_count = message.duplicate_face_count(),
      .max_aspect_ratio = message.max_aspect_ratio(),
      .max_edge_angle = message.max_edge_angle(),
      .persistent = message.persistent(),
  };
}

DensityInfo FromMessage(const v1::DensityInfo& message) {
  return {
      .max_abs = message.max_abs(),
      .relative_error = message.relative_error(),
      .continuous_edge_count = message.continuous_edge_count(),
      .jump_edge_count = message.jump_edge_count(),
  };
}

Nodes ToNodes(const v1::SampleRequest& message) {
  return {.points = {message.points().begin(), message.points().end()},
          .normals = {message.normals().begin(), message.normals().end()},
          .mean_curvatures = {message.mean_curvatures().begin(), message.mean_curvatures().end()},
          .bodies = {message.bodies().begin(), message.bodies().end()}};
}

void AppendNodes(const v1::ReadNodesResponse& message, Nodes& nodes) {
  Append(message.points(), nodes.points);
  Append(message.normals(), nodes.normals);
  Append(message.weights(), nodes.weights);
  Append(message.mean_curvatures(), nodes.mean_curvatures);
  Append(message.bodies(), nodes.bodies);
}

void AppendFacets(const v1::ReadFacetsResponse& message, Facets& facets) {
  for (const std::uint32_t corner : message.triangles())
    facets.triangles.push_back(corner + facets.vertices.size() / 3);
  Append(message.vertices(), facets.vertices);
  Append(message.patches(), facets.patches);
  Append(message.node_counts(), facets.node_counts);
  Append(message.surface_errors(), facets.surface_errors);
}

void AppendSurface(const v1::SolvedSurface& message, SolvedSurface& surface) {
  Append(message.vertices(), surface.vertices);
  Append(message.triangles(), surface.triangles);
  Append(message.conditions(), surface.conditions);
  Append(message.potentials(), surface.potentials);
  Append(message.charge_densities(), surface.charge_densities);
  Append(message.field_strengths(), surface.field_strengths);
}

TargetStatus ToTargetStatus(int status) {
  switch (status) {
    case v1::TARGET_STATUS_FINE:
      return TargetStatus::kFine;
    case v1::TARGET_STATUS_ON_SURFACE:
      return TargetStatus::kOnSurface;
    case v1::TARGET_STATUS_CLAIMED:
      return TargetStatus::kClaimed;
    case v1::TARGET_STATUS_GRADIENT_UNBOUNDED:
      return TargetStatus::kGradientUnbounded;
    case v1::TARGET_STATUS_OUTSIDE_DOMAIN:
      return TargetStatus::kOutsideDomain;
    default:  // Also the statuses of later releases, as the API asks.
      return TargetStatus::kToleranceMissed;
  }
}

void AppendResults(const v1::ResultBatch& message, Results& results) {
  Append(message.values(), results.values);
  Append(message.gradients(), results.gradients);
  Append(message.hessians(), results.hessians);
  for (const int status : message.statuses()) results.statuses.push_back(ToTargetStatus(status));
  results.fit_residual = std::max(results.fit_residual, message.fit_residual());
}

}  // namespace layerpot::internal
