#include "server/jobs/convert.h"

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "core/engine/engine_state.h"

namespace layerpot::server {
namespace {

template <typename Range, typename T>
void Append(const Range& values, google::protobuf::RepeatedField<T>* field) {
  field->Add(values.begin(), values.end());
}

}  // namespace

v1::TargetStatus ToMessage(TargetStatus status) {
  switch (status) {
    case TargetStatus::kFine:
      return v1::TARGET_STATUS_FINE;
    case TargetStatus::kOnSurface:
      return v1::TARGET_STATUS_ON_SURFACE;
    case TargetStatus::kClaimed:
      return v1::TARGET_STATUS_CLAIMED;
    case TargetStatus::kGradientUnbounded:
      return v1::TARGET_STATUS_GRADIENT_UNBOUNDED;
    case TargetStatus::kOutsideDomain:
      return v1::TARGET_STATUS_OUTSIDE_DOMAIN;
    case TargetStatus::kToleranceMissed:
      break;
  }
  return v1::TARGET_STATUS_TOLERANCE_MISSED;
}

Side ToSide(v1::Side side) {
  if (side == v1::SIDE_EXTERIOR) return Side::kExterior;
  return side == v1::SIDE_INTERIOR ? Side::kInterior : Side::kAverage;
}

DensityOptions ToOptions(const v1::Density& density) {
  DensityOptions options;
  if (density.location() == v1::DENSITY_LOCATION_VERTICES) {
    options.location = DensityLocation::kVertices;
  } else if (density.location() == v1::DENSITY_LOCATION_FACES) {
    options.location = DensityLocation::kFaces;
  }
  if (density.continuity() == v1::CONTINUITY_CONTINUOUS) {
    options.continuity = Continuity::kContinuous;
  } else if (density.continuity() == v1::CONTINUITY_PER_PATCH) {
    options.continuity = Continuity::kPerPatch;
  }
  return options;
}

core::EvaluateSettings ToOptions(const v1::EvaluateSetup& setup) {
  core::EvaluateSettings options;
  options.gradient = setup.gradient();
  options.hessian = setup.hessian();
  if (setup.has_tolerance()) options.tolerance = setup.tolerance();
  if (setup.method() == v1::METHOD_QUATERNION) options.method = Method::kQuaternion;
  options.side = ToSide(setup.side());
  return options;
}

v1::GeometryInfo ToMessage(const GeometryHandle& handle) {
  const GeometryInfo& summary = handle.geometry->summary();
  v1::GeometryInfo info;
  info.set_id(handle.id);
  info.set_patch_count(summary.patch_count);
  info.set_node_count(summary.node_count);
  info.set_vertex_count(summary.vertex_count);
  info.set_face_count(summary.face_count);
  info.set_body_count(summary.body_count);
  info.set_open_edge_count(summary.open_edge_count);
  info.set_area(summary.area);
  info.set_volume(summary.volume);
  info.set_diameter(summary.diameter);
  info.set_max_patch_diameter(summary.max_patch_diameter);
  info.set_surface_error(summary.surface_error);
  Append(summary.box_min, info.mutable_box_min());
  Append(summary.box_max, info.mutable_box_max());
  for (const std::string& note : summary.notes) info.add_notes(note);
  for (const std::string& warning : summary.warnings) info.add_warnings(warning);
  v1::MeshRepairs& repairs = *info.mutable_repairs();
  repairs.set_welded_vertex_count(summary.repairs.welded_vertex_count);
  repairs.set_max_weld_distance(summary.repairs.max_weld_distance);
  repairs.set_dropped_face_count(summary.repairs.dropped_face_count);
  repairs.set_split_face_count(summary.repairs.split_face_count);
  repairs.set_flipped_face_count(summary.repairs.flipped_face_count);
  info.set_misoriented_edge_count(summary.misoriented_edge_count);
  info.set_non_manifold_edge_count(summary.non_manifold_edge_count);
  info.set_duplicate_face_count(summary.duplicate_face_count);
  info.set_max_aspect_ratio(summary.max_aspect_ratio);
  info.set_max_edge_angle(summary.max_edge_angle);
  info.set_factorization_count(handle.geometry->factorization_count());
  info.set_memory_bytes(handle.geometry->memory_bytes());
  return info;
}

v1::Contacts ToMessage(const Contacts& contacts) {
  v1::Contacts message;
  message.set_pair_count(contacts.pair_count);
  if (contacts.pair_count == 0) return message;
  Append(contacts.faces, message.mutable_faces());
  Append(contacts.point, message.mutable_point());
  return message;
}

v1::DensityInfo ToMessage(const DensityHandle& handle) {
  const DensityInfo& summary = handle.density->summary();
  v1::DensityInfo info;
  info.set_id(handle.id);
  info.set_max_abs(summary.max_abs);
  info.set_relative_error(summary.relative_error);
  info.set_continuous_edge_count(summary.continuous_edge_count);
  info.set_jump_edge_count(summary.jump_edge_count);
  return info;
}

v1::ReadNodesResponse ToMessage(std::span<const core::Node> nodes) {
  v1::ReadNodesResponse response;
  for (const core::Node& node : nodes) {
    Append(node.point, response.mutable_points());
    Append(node.normal, response.mutable_normals());
    response.add_weights(node.weight);
    response.add_mean_curvatures(node.mean_curvature);
    response.add_bodies(node.body);
  }
  return response;
}

v1::ReadFacetsResponse ToMessage(const Facets& facets, const core::BuiltGeometry& geometry,
                                 std::size_t first_patch) {
  v1::ReadFacetsResponse response;
  Append(facets.vertices, response.mutable_vertices());
  Append(facets.triangles, response.mutable_triangles());
  Append(facets.patches, response.mutable_patches());
  Append(facets.node_counts, response.mutable_node_counts());
  Append(facets.surface_errors, response.mutable_surface_errors());
  const std::vector<core::PatchLayout>& patches = geometry.state().surface->layout().patches;
  const auto is_of_mesh = [](const core::PatchLayout& patch) { return patch.lagrange != nullptr; };
  const bool has_mesh = std::ranges::any_of(patches, is_of_mesh);
  for (std::size_t i = first_patch; i < first_patch + facets.node_counts.size(); ++i) {
    response.add_faces(is_of_mesh(patches[i]) ? patches[i].face : has_mesh ? UINT32_MAX : i);
    response.add_bodies(geometry.nodes()[patches[i].first_node].body);
  }
  return response;
}

void AppendResults(const Results& results, v1::ResultBatch& batch) {
  Append(results.values, batch.mutable_values());
  Append(results.gradients, batch.mutable_gradients());
  Append(results.hessians, batch.mutable_hessians());
  for (const TargetStatus status : results.statuses) batch.add_statuses(ToMessage(status));
  batch.set_fit_residual(std::max(batch.fit_residual(), results.fit_residual));
}

}  // namespace layerpot::server
