#include "client/cli/face_bodies.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "client/io/disjoint_sets.h"
#include "client/io/point.h"

namespace layerpot::cli {
namespace {

// A node's distance along its normal counts this many times over, so that a face finds a node of
// its own before a nearer one across a thin gap.
constexpr double kNormalWeight = 1e3;

// Calls visit(corners) for each face.
template <typename Visit>
void ForEachPolygon(const Regions& regions, Visit visit) {
  std::vector<io::Point> corners;
  for (const io::FileMesh& mesh : regions.meshes()) {
    for (std::size_t face = 0, first = 0; face < mesh.corner_counts.size(); ++face) {
      corners.clear();
      for (const std::size_t vertex :
           std::span(mesh.indices).subspan(first, mesh.corner_counts[face]))
        corners.push_back(io::PointAt(mesh.vertices, vertex));
      visit(corners);
      first += mesh.vertex_count_of(face);
    }
  }
}

// Joins the faces at each edge that has just two. No repair parts these, so each set is in one
// body.
io::DisjointSets FindPieces(const Regions& regions) {
  io::DisjointSets pieces;
  std::vector<std::pair<std::array<io::Point, 2>, std::size_t>> sides;
  ForEachPolygon(regions, [&](const std::vector<io::Point>& corners) {
    const std::size_t face = pieces.Add();
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const auto [low, high] = std::minmax(corners[i], corners[(i + 1) % corners.size()]);
      if (low != high) sides.push_back({{low, high}, face});
    }
  });
  std::ranges::sort(sides);
  for (std::size_t first = 0, end = 0; first < sides.size(); first = end) {
    while (end < sides.size() && sides[end].first == sides[first].first) ++end;
    if (end == first + 2) pieces.Join(sides[first].second, sides[first + 1].second);
  }
  return pieces;
}

std::uint32_t BodyAt(const io::Point& point, const Nodes& nodes) {
  std::pair<double, std::uint32_t> nearest = {HUGE_VAL, 0};
  for (std::size_t node = 0; node < nodes.bodies.size(); ++node) {
    const io::Point offset = io::Minus(point, io::PointAt(nodes.points, node));
    const double height = kNormalWeight * io::Dot(offset, io::PointAt(nodes.normals, node));
    nearest = std::min(nearest, {io::Dot(offset, offset) + height * height, nodes.bodies[node]});
  }
  return nearest.second;
}

}  // namespace

absl::StatusOr<std::vector<std::uint32_t>> FindFaceBodies(const Regions& regions,
                                                          LazyNodes& nodes) {
  io::DisjointSets pieces = FindPieces(regions);
  std::vector<std::uint32_t> bodies(regions.face_count());
  std::size_t piece_count = 0;
  for (std::size_t face = 0; face < bodies.size(); ++face)
    bodies[face] = pieces.Find(face) == face ? piece_count++ : bodies[pieces.Find(face)];
  if (regions.has_only_meshes() && piece_count == regions.body_count()) return bodies;

  // Repairs have joined pieces, so each looks for a node at the centre of its largest face.
  if (!nodes.Get().ok()) return nodes.Get().status();
  std::vector<std::pair<double, io::Point>> largest(piece_count, {-1, {}});
  std::size_t face = 0;
  ForEachPolygon(regions, [&](const std::vector<io::Point>& corners) {
    std::pair<double, io::Point>& own = largest[bodies[face++]];
    own = std::max(own, {io::Length(io::AreaVector(corners)), io::Centre(corners)});
  });
  std::vector<std::uint32_t> piece_bodies;
  piece_bodies.reserve(piece_count);
  for (const auto& [area, centre] : largest) piece_bodies.push_back(BodyAt(centre, *nodes.Get()));
  for (std::uint32_t& body : bodies) body = piece_bodies[body];
  return bodies;
}

}  // namespace layerpot::cli
