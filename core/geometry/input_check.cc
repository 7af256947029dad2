#include "core/geometry/input_check.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <variant>
#include <vector>

#include "absl/strings/str_format.h"
#include "core/geometry/element.h"
#include "core/geometry/shapes.h"
#include "core/geometry/units.h"

namespace layerpot::core {
namespace {

constexpr std::size_t kMaxCorners = 10'000;
// Leaves room for what repair adds, within 32-bit indices.
constexpr std::size_t kMaxMeshEntries = 1'000'000'000;

template <typename... Arguments>
absl::Status Invalid(const absl::FormatSpec<Arguments...>& format, const Arguments&... arguments) {
  return absl::InvalidArgumentError(absl::StrFormat(format, arguments...));
}

// `place` names the point of a given index.
template <typename Place>
absl::Status CheckCoordinates(const std::vector<double>& coordinates, const Place& place) {
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    if (std::abs(coordinates[i]) <= kMaxMagnitude) continue;
    return Invalid(
        "%s (counting from 0) has %c = %g; coordinates must be finite and at most %g in size",
        place(i / 3), "xyz"[i % 3], coordinates[i], kMaxMagnitude);
  }
  return absl::OkStatus();
}

absl::Status CheckPatchPoints(const std::vector<double>& points, std::size_t nodes) {
  if (points.empty() || points.size() % (3 * nodes) != 0) {
    return Invalid(
        "the patches have %d coordinates, which is not a positive multiple of %d (%d nodes a "
        "patch, 3 coordinates a node)",
        points.size(), 3 * nodes, nodes);
  }
  return CheckCoordinates(points, [nodes](std::size_t point) {
    return absl::StrFormat("node %d of patch %d", point % nodes, point / nodes);
  });
}

absl::Status CheckFaceSizes(const Mesh& mesh) {
  const std::size_t faces = mesh.corner_counts.size();
  if (faces == 0) return Invalid("the mesh has no faces");
  if (!mesh.vertex_counts.empty() && mesh.vertex_counts.size() != faces) {
    return Invalid("the mesh has %d corner counts but %d vertex counts", faces,
                   mesh.vertex_counts.size());
  }
  std::size_t total = 0;
  for (std::size_t face = 0; face < faces; ++face) {
    const std::size_t corners = mesh.corner_counts[face];
    const std::size_t size = FaceSize(mesh, face);
    if (corners < 3 || corners > kMaxCorners) {
      return Invalid("face %d (counting from 0) has %d corners; a face has from 3 to %d", face,
                     corners, kMaxCorners);
    }
    if (size != corners &&
        (size > kMaxCorners ||
         Element::Lagrange(static_cast<int>(corners), static_cast<int>(size)) == nullptr)) {
      return Invalid(
          "face %d (counting from 0) has %d corners and %d vertices, which fits no curved element "
          "up to degree %d",
          face, corners, size, kMaxElementDegree);
    }
    total += size;
  }
  if (total != mesh.indices.size()) {
    return Invalid("the mesh's faces need %d vertex indices, but it has %d", total,
                   mesh.indices.size());
  }
  return absl::OkStatus();
}

absl::Status CheckPart(const BuiltInShape& part) {
  const absl::StatusOr<Shape> shape = Shape::Parse(part.name);
  if (!shape.ok()) return shape.status();
  return CheckNodeCount(shape->patch_count() * shape->order() * shape->order());
}

absl::Status CheckPart(const QuadPatches& part) {
  if (part.order < 2 || part.order > kMaxOrder) {
    return Invalid("the patches have %d nodes a direction; they must have from 2 to %d", part.order,
                   kMaxOrder);
  }
  return CheckPatchPoints(part.points, static_cast<std::size_t>(part.order) * part.order);
}

absl::Status CheckPart(const TrianglePatches& part) {
  if (part.reference_nodes.size() < 2)
    return Invalid("the triangle patches have no reference nodes");
  return CheckPatchPoints(part.points, part.reference_nodes.size() / 2);
}

absl::Status CheckPart(const Mesh& mesh) {
  if (mesh.vertices.size() % 3 != 0) {
    return Invalid("the mesh's vertices have %d coordinates, which is not a multiple of 3",
                   mesh.vertices.size());
  }
  absl::Status status = CheckCoordinates(
      mesh.vertices, [](std::size_t vertex) { return absl::StrFormat("vertex %d", vertex); });
  status.Update(CheckFaceSizes(mesh));
  if (!status.ok()) return status;
  auto index = mesh.indices.begin();
  for (std::size_t face = 0; face < mesh.corner_counts.size(); ++face) {
    for (std::size_t k = 0; k < FaceSize(mesh, face); ++k, ++index) {
      if (*index < mesh.vertices.size() / 3) continue;
      return Invalid("face %d uses vertex %d (both counting from 0), but the mesh has %d vertices",
                     face, *index, mesh.vertices.size() / 3);
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckNodeCount(std::size_t count) {
  if (count <= kMaxNodes) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrFormat("the surface has at least %d nodes; the limit is %d", count, kMaxNodes));
}

absl::Status CheckMeshOptions(const SurfaceInput& input) {
  if (input.mesh_order < 0 || input.mesh_order > kMaxOrder)
    return Invalid("the mesh order is %d; it must be from 1 to %d", input.mesh_order, kMaxOrder);
  if (input.weld_tolerance && input.as_is)
    return Invalid("a weld tolerance has no use on a mesh that is taken as it is");
  if (!input.smooth && (input.crease_angle || input.smooth_tolerance))
    return Invalid("a crease angle or a smoothing tolerance has no use without smoothing");
  const auto check = [](const char* name, double value, double low, double high) {
    if (value >= low && value <= high) return absl::OkStatus();
    return Invalid("the %s is %g; it must be from %g to %g", name, value, low, high);
  };
  absl::Status status = check("weld tolerance", input.weld_tolerance.value_or(0), 0, 0.1);
  status.Update(check("crease angle", input.crease_angle.value_or(0), 0, 180));
  status.Update(check("smoothing tolerance", SmoothTolerance(input), 1e-10, 0.01));
  return status;
}

absl::Status CheckSurfaceInput(const SurfaceInput& input) {
  if (input.parts.empty()) return Invalid("the surface has no parts");
  if (absl::Status status = CheckMeshOptions(input); !status.ok()) return status;
  std::size_t mesh_entries = 0;
  for (std::size_t i = 0; i < input.parts.size(); ++i) {
    const absl::Status status =
        std::visit([](const auto& part) { return CheckPart(part); }, input.parts[i]);
    if (!status.ok()) return InPart(input, i, status);
    if (const auto* mesh = std::get_if<Mesh>(&input.parts[i]))
      mesh_entries += mesh->vertices.size() / 3 + mesh->indices.size();
  }
  if (mesh_entries <= kMaxMeshEntries) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the meshes have %d vertices and indices; the limit is %d", mesh_entries, kMaxMeshEntries));
}

absl::Status InPart(const SurfaceInput& input, std::size_t part, const absl::Status& status) {
  if (status.ok() || input.parts.size() == 1) return status;
  return {status.code(),
          absl::StrFormat("part %d of %d: %s", part + 1, input.parts.size(), status.message())};
}

}  // namespace layerpot::core
