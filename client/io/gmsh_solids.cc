#include "client/io/gmsh_solids.h"

#include <array>
#include <cstddef>
#include <utility>

namespace layerpot::io {
namespace {

// A solid lists its corners, then the nodes inside each edge, then those inside each face.
struct SolidShape {
  int corner_count = 0;
  std::vector<std::pair<int, int>> edges;
  std::vector<std::vector<int>> faces;
};

SolidShape ShapeOf(GmshSolid solid) {
  // clang-format off
  switch (solid) {
    case GmshSolid::kTetrahedron:
      return {4, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
              {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}};
    case GmshSolid::kPyramid:
      return {5, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
              {{0, 1, 4}, {3, 0, 4}, {1, 2, 4}, {2, 3, 4}, {0, 3, 2, 1}}};
    case GmshSolid::kPrism:
      return {6, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
              {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}}};
    case GmshSolid::kHexahedron:
      return {8, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                  {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
              {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}};
    case GmshSolid::kTrihedron:
      return {4, {}, {{0, 1, 2, 3}, {0, 3, 1}, {1, 3, 2}}};
    case GmshSolid::kNone:
      break;
  }
  // clang-format on
  return {};
}

}  // namespace

std::vector<GmshSolidFace> FacesOfSolid(const GmshElementType& type) {
  const SolidShape topology = ShapeOf(type.solid);
  const int per_edge = type.degree - 1;
  int next_inner = topology.corner_count + per_edge * static_cast<int>(topology.edges.size());
  std::vector<GmshSolidFace> faces;
  for (const std::vector<int>& corners : topology.faces) {
    GmshSolidFace face = {GmshFaceType(corners.size(), type.degree, type.incomplete), corners};
    for (std::size_t c = 0; c < corners.size(); ++c) {
      const int from = corners[c];
      const int to = corners[(c + 1) % corners.size()];
      for (int first = topology.corner_count; const std::pair<int, int>& edge : topology.edges) {
        for (int k = 0; k < per_edge; ++k) {
          if (edge == std::pair(from, to)) face.nodes.push_back(first + k);
          if (edge == std::pair(to, from)) face.nodes.push_back(first + per_edge - 1 - k);
        }
        first += per_edge;
      }
    }
    while (std::ssize(face.nodes) < face.type.node_count) face.nodes.push_back(next_inner++);
    faces.push_back(std::move(face));
  }
  return faces;
}

bool IsInsideOut(const GmshElementType& type, std::span<const std::uint32_t> nodes,
                 std::span<const double> vertices) {
  // The three edges from corner 0, which form a right-handed frame.
  const bool square_base =
      type.solid == GmshSolid::kPyramid || type.solid == GmshSolid::kHexahedron;
  const std::array<int, 3> ends = {1, square_base ? 3 : 2, square_base ? 4 : 3};
  const auto edge = [&](std::size_t i, std::size_t axis) {
    return vertices[3 * std::size_t{nodes[ends[i]]} + axis % 3] -
           vertices[3 * std::size_t{nodes[0]} + axis % 3];
  };
  double volume = 0;
  for (std::size_t a = 0; a < 3; ++a) {
    volume += edge(0, a) * (edge(1, a + 1) * edge(2, a + 2) - edge(1, a + 2) * edge(2, a + 1));
  }
  return volume < 0;
}

}  // namespace layerpot::io
