#include "client/io/corner_values.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "client/io/gmsh_elements.h"
#include "client/io/point.h"

namespace layerpot::io {
namespace {

// Of a face's size: how far from it a point may be. Welding moves vertices by less.
constexpr double kOnFace = 1e-3;
// Newton's method needs five steps on a bent face. The rest is for one that is nearly degenerate.
constexpr int kMaxNewtonSteps = 20;
// For the tangents, which only set the speed at which Newton's method converges.
constexpr double kDifferenceStep = 1e-6;

// Calls visit(face, first) with the place of each face's first vertex in FileMesh::indices.
template <typename Visit>
void ForEachFace(const FileMesh& mesh, const Visit& visit) {
  for (std::size_t face = 0, first = 0; face < mesh.corner_counts.size(); ++face) {
    visit(face, first);
    first += mesh.vertex_count_of(face);
  }
}

// Nothing unless all corners with the same `row_of` agree.
std::optional<MeshField> Merged(const MeshField& by_corner, std::span<const std::uint32_t> row_of,
                                std::size_t rows, MeshField::Place place) {
  const std::size_t width = by_corner.columns;
  MeshField merged = {place, width, std::vector<double>(rows * width)};
  std::vector<bool> is_set(rows);
  for (std::size_t corner = 0; corner < row_of.size(); ++corner) {
    const double* own = &by_corner.values[corner * width];
    double* shared = &merged.values[row_of[corner] * width];
    if (is_set[row_of[corner]] && !std::equal(own, own + width, shared)) return std::nullopt;
    std::copy_n(own, width, shared);
    is_set[row_of[corner]] = true;
  }
  return merged;
}

// The weights of a face's vertices at `point`, if that lies on it.
std::optional<std::vector<double>> WeightsAt(const FileMesh& mesh, const GmshElementType& type,
                                             std::span<const std::uint32_t> vertices,
                                             const double* point) {
  const auto offset = [&](double u, double v) {
    Point sum = {};
    const std::vector<double> weights = ShapeFunctions(type, u, v);
    for (std::size_t k = 0; k < vertices.size(); ++k) {
      for (std::size_t axis = 0; axis < 3; ++axis)
        sum[axis] +=
            weights[k] * (mesh.vertices[std::size_t{3} * vertices[k] + axis] - point[axis]);
    }
    return sum;
  };
  double u = 1.0 / 3;
  double v = 1.0 / 3;
  for (int step = 0; step < kMaxNewtonSteps; ++step) {
    const Point miss = offset(u, v);
    const Point a = Minus(offset(u + kDifferenceStep, v), miss);
    const Point b = Minus(offset(u, v + kDifferenceStep), miss);
    const double scale = kDifferenceStep / (Dot(a, a) * Dot(b, b) - Dot(a, b) * Dot(a, b));
    const double du = scale * (Dot(b, b) * Dot(a, miss) - Dot(a, b) * Dot(b, miss));
    const double dv = scale * (Dot(a, a) * Dot(b, miss) - Dot(a, b) * Dot(a, miss));
    u -= du;
    v -= dv;
    if (!(std::hypot(du, dv) < kDifferenceStep * kDifferenceStep * 100)) continue;
    const bool is_inside =
        std::min(u, v) > 0 && (type.corner_count == 3 ? u + v : std::max(u, v)) < 1;
    const double reach = kOnFace / kDifferenceStep * std::sqrt(std::min(Dot(a, a), Dot(b, b)));
    if (is_inside && Dot(miss, miss) <= reach * reach) return ShapeFunctions(type, u, v);
    break;
  }
  return std::nullopt;
}

}  // namespace

MeshField Simplified(const FileMesh& mesh, MeshField by_corner) {
  if (auto merged = Merged(by_corner, mesh.indices, mesh.vertex_count(), MeshField::Place::kVertex))
    return *std::move(merged);
  std::vector<std::uint32_t> faces;
  ForEachFace(mesh, [&](std::size_t face, std::size_t) {
    faces.insert(faces.end(), mesh.vertex_count_of(face), face);
  });
  return Merged(by_corner, faces, mesh.corner_counts.size(), MeshField::Place::kFace)
      .value_or(std::move(by_corner));
}

std::size_t SampleOnFaces(const FileMesh& mesh, const MeshField& by_corner,
                          std::span<const double> points, std::vector<double>& rows) {
  const std::size_t width = by_corner.columns;
  std::size_t done = 0;
  ForEachFace(mesh, [&](std::size_t face, std::size_t first) {
    const auto vertices = std::span(mesh.indices).subspan(first, mesh.vertex_count_of(face));
    const std::optional<GmshElementType> type =
        FindGmshFaceType(static_cast<int>(mesh.corner_counts[face]), std::ssize(vertices));
    for (; type && 3 * done < points.size(); ++done) {
      const auto weights = WeightsAt(mesh, *type, vertices, &points[3 * done]);
      if (!weights) return;
      rows.resize(rows.size() + width);
      for (std::size_t k = 0; k < vertices.size() * width; ++k)
        rows[rows.size() - width + k % width] +=
            (*weights)[k / width] * by_corner.values[first * width + k];
    }
  });
  return done;
}

}  // namespace layerpot::io
