#include "core/mesh/cut.h"

#include <algorithm>
#include <cstddef>
#include <iterator>

#include "core/mesh/null_faces.h"
#include "core/mesh/polygon.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// The vertices between two corners of a triangle, as a range of positions.
struct Run {
  int begin = 0;
  int end = 0;

  int size() const { return end - begin; }
};

// Side k runs from corners[k]. Halves the fullest side by a cut to the opposite corner.
void Bisect(std::array<int, 3> corners, std::array<Run, 3> sides,
            std::vector<std::array<int, 3>>& triangles) {
  const auto fullest = std::max_element(sides.begin(), sides.end(),
                                        [](Run a, Run b) { return a.size() < b.size(); });
  if (fullest->size() == 0) return triangles.push_back(corners);
  std::rotate(corners.begin(), corners.begin() + (fullest - sides.begin()), corners.end());
  std::rotate(sides.begin(), fullest, sides.end());
  const int middle = (sides[0].begin + sides[0].end) / 2;
  Bisect({corners[0], middle, corners[2]}, {Run{sides[0].begin, middle}, {}, sides[2]}, triangles);
  Bisect({middle, corners[1], corners[2]}, {Run{middle + 1, sides[0].end}, sides[1], {}},
         triangles);
}

using Pieces = std::vector<std::vector<Corner>>;

// Cuts the polygon of the corners that are not inserted, and then its pieces at those that are.
Pieces CutRing(const PolyMesh& mesh, std::span<const Corner> ring) {
  const int size = static_cast<int>(ring.size());
  std::vector<int> kept;
  std::vector<Vec3> points;
  for (int k = 0; k < size; ++k) {
    if (ring[k].is_inserted) continue;
    kept.push_back(k);
    points.push_back(mesh.points[ring[k].vertex]);
  }
  if (kept.size() < 3) return {};
  const auto is_split = [&](int from, int to) {
    return to == (from + 1) % std::ssize(kept) && ring[(kept[from] + 1) % size].is_inserted;
  };

  Pieces pieces;
  const auto add_triangle = [&](const std::array<int, 3>& piece) {
    std::vector<Corner> outline;
    std::array<int, 3> corners = {};
    for (int side = 0; side < 3; ++side) {
      corners[side] = static_cast<int>(outline.size());
      outline.push_back(ring[kept[piece[side]]]);
      if (!is_split(piece[side], piece[(side + 1) % 3])) continue;
      for (int k = kept[piece[side]] + 1; ring[k % size].is_inserted; ++k)
        outline.push_back(ring[k % size]);
    }
    for (const auto& [a, b, c] : SplitTriangle(static_cast<int>(outline.size()), corners))
      pieces.push_back({outline[a], outline[b], outline[c]});
  };
  for (const std::vector<int>& piece : CutPolygon(points)) {
    if (piece.size() == 3) {
      add_triangle({piece[0], piece[1], piece[2]});
    } else if (std::ssize(kept) == size) {
      pieces.push_back({ring[piece[0]], ring[piece[1]], ring[piece[2]], ring[piece[3]]});
    } else {
      add_triangle({piece[0], piece[1], piece[2]});
      add_triangle({piece[0], piece[2], piece[3]});
    }
  }
  return pieces;
}

// `ring`, with the corners that lie on the line between their neighbours marked as inserted.
std::vector<Corner> MarkStraightCorners(const PolyMesh& mesh, std::span<const Corner> ring) {
  std::vector<Corner> marked(ring.begin(), ring.end());
  for (std::size_t k = 0; k < ring.size(); ++k) {
    const std::array<Corner, 3> bend = {ring[(k + ring.size() - 1) % ring.size()], ring[k],
                                        ring[(k + 1) % ring.size()]};
    const Vec3& at = mesh.points[bend[1].vertex];
    if (Dot(mesh.points[bend[0].vertex] - at, mesh.points[bend[2].vertex] - at) < 0 &&
        !HasArea(mesh, bend)) {
      marked[k].is_inserted = true;
    }
  }
  return marked;
}

}  // namespace

std::vector<std::array<int, 3>> SplitTriangle(int ring_size, const std::array<int, 3>& corners) {
  std::vector<std::array<int, 3>> triangles;
  Bisect(
      corners,
      {Run{corners[0] + 1, corners[1]}, {corners[1] + 1, corners[2]}, {corners[2] + 1, ring_size}},
      triangles);
  return triangles;
}

bool ForEachPiece(const PolyMesh& mesh, const Face& face, PieceVisitor visit) {
  const std::span<const Corner> ring = mesh.ring(face);
  if (face.curved != nullptr || face.size == 3) {
    visit(face.curved != nullptr ? *face.curved : *Element::Lagrange(3, 3), ring);
    return true;
  }
  const auto is_null = [&](const std::vector<Corner>& piece) { return !HasArea(mesh, piece); };
  Pieces pieces = CutRing(mesh, ring);
  if (pieces.empty() || std::any_of(pieces.begin(), pieces.end(), is_null)) {
    pieces = CutRing(mesh, MarkStraightCorners(mesh, ring));
    std::erase_if(pieces, is_null);
  }
  for (const std::vector<Corner>& piece : pieces) {
    const int size = static_cast<int>(piece.size());
    visit(*Element::Lagrange(size, size), piece);
  }
  return !pieces.empty();
}

absl::StatusOr<MeshPatches> CutIntoPatches(const PolyMesh& mesh, const SurfaceInput& input) {
  MeshPatches result;
  for (const Face& face : mesh.faces) {
    Checkpoint();
    const auto add = [&](const Element& lagrange, std::span<const Corner> piece) {
      result.patches.push_back({&lagrange, face.origin, face.sheet, face.is_flipped});
      for (const Corner& corner : piece) {
        result.point_indices.push_back(corner.vertex);
        result.value_indices.push_back(corner.source);
      }
    };
    if (!ForEachPiece(mesh, face, add))
      return FaceError(input, face.origin, "has no area, or crosses itself");
  }
  result.points.reserve(mesh.points.size());
  for (const Vec3& point : mesh.points) result.points.push_back(mesh.units.ToUser(point));
  if (!mesh.blends.empty()) {
    result.vertex_map = [blends = mesh.blends](std::span<const double> values) {
      return WithBlends(values, blends);
    };
  }
  return result;
}

}  // namespace layerpot::core
