#include "core/mesh/poly_mesh.h"

#include <limits>
#include <variant>

#include "absl/strings/str_format.h"
#include "core/geometry/input_check.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// Takes out corners that repeat the next one, and spikes that go out and come straight back.
// Returns how many are left, or 0 if they are too few for a face.
std::uint32_t RemoveRepeats(std::span<Corner> ring) {
  std::size_t end = 0;
  for (const Corner corner : ring) {
    if (end >= 1 && ring[end - 1].vertex == corner.vertex) {
      --end;
    } else if (end >= 2 && ring[end - 2].vertex == corner.vertex) {
      end -= 2;
    }
    ring[end++] = corner;
  }
  std::size_t begin = 0;
  while (end - begin >= 3) {
    if (ring[end - 1].vertex == ring[begin].vertex || ring[end - 2].vertex == ring[begin].vertex) {
      --end;
    } else if (ring[end - 1].vertex == ring[begin + 1].vertex) {
      ++begin;
    } else {
      break;
    }
  }
  if (end - begin < 3) return 0;
  for (std::size_t k = begin; k < end; ++k) ring[k - begin] = ring[k];
  return end - begin;
}

}  // namespace

PolyMesh::PolyMesh(const SurfaceInput& input, const Box& user_box)
    : units(Units::For(user_box)),
      box{units.ToWorking(user_box.low), units.ToWorking(user_box.high)} {
  for (const SurfacePart& part : input.parts) {
    const auto* mesh = std::get_if<Mesh>(&part);
    if (mesh == nullptr) continue;
    std::uint32_t first = corners.size();
    for (std::size_t face = 0; face < mesh->corner_counts.size(); ++face) {
      const std::uint32_t size = FaceSize(*mesh, face);
      const std::uint32_t sides = mesh->corner_counts[face];
      faces.push_back({.first = first,
                       .size = size,
                       .origin = static_cast<std::uint32_t>(faces.size()),
                       .curved = size == sides ? nullptr
                                               : Element::Lagrange(static_cast<int>(sides),
                                                                   static_cast<int>(size))});
      first += size;
    }
    const std::uint32_t offset = points.size();
    for (const std::uint32_t index : mesh->indices)
      corners.push_back({offset + index, offset + index});
    for (std::size_t i = 0; i < mesh->vertices.size() / 3; ++i)
      points.push_back(units.ToWorking(PointAt(mesh->vertices, i)));
  }
}

std::span<const Corner> PolyMesh::Between(FaceSide side) const {
  const Face& face = faces[side.face];
  if (face.curved == nullptr) return {};
  const std::size_t count = face.curved->order() - 2;
  return ring(face).subspan(face.side_count() + side.index * count, count);
}

Vec3 PolyMesh::Inward(FaceSide side) const {
  return Unit(Cross(AreaVector(faces[side.face]), points[To(side)] - points[From(side)]));
}

Vec3 PolyMesh::AreaVector(const Face& face) const {
  const std::span<const Corner> own = ring(face);
  const Vec3& apex = points[own[0].vertex];
  Vec3 sum;
  for (std::uint32_t k = 2; k < face.side_count(); ++k)
    sum += Cross(points[own[k - 1].vertex] - apex, points[own[k].vertex] - apex);
  return 0.5 * sum;
}

std::vector<FaceSide> PolyMesh::AllSides() const {
  std::vector<FaceSide> sides;
  sides.reserve(corners.size());
  for (std::uint32_t face = 0; face < faces.size(); ++face) {
    for (std::uint32_t k = 0; k < faces[face].side_count(); ++k) sides.push_back({face, k});
  }
  return sides;
}

double PolyMesh::Rounding(const Vec3& point) const {
  return 16 * std::numeric_limits<double>::epsilon() *
         Norm(point + (1 / units.length) * units.origin);
}

void PolyMesh::Merge(std::span<const std::uint32_t> target) {
  for (Face& face : faces) {
    Checkpoint();
    for (Corner& corner : ring(face)) corner.vertex = target[corner.vertex];
    if (face.curved == nullptr) face.size = RemoveRepeats(ring(face));
  }
}

std::vector<double> WithBlends(std::span<const double> values, std::span<const Blend> blends) {
  std::vector<double> result(values.begin(), values.end());
  for (const auto& [from, to, t] : blends)
    result.push_back(values[from] + t * (values[to] - values[from]));
  return result;
}

absl::Status FaceError(const SurfaceInput& input, std::size_t origin,
                       const std::string& complaint) {
  std::size_t part = 0;
  for (;; ++part) {
    const auto* mesh = std::get_if<Mesh>(&input.parts[part]);
    if (mesh == nullptr) continue;
    if (origin < mesh->corner_counts.size()) break;
    origin -= mesh->corner_counts.size();
  }
  return InPart(input, part,
                absl::InvalidArgumentError(
                    absl::StrFormat("face %d (counting from 0) %s", origin, complaint)));
}

}  // namespace layerpot::core
