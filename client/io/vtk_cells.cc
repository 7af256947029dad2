#include "client/io/vtk_cells.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <vector>

#include "client/io/vtk_content.h"

namespace layerpot::io {
namespace {

// The empty cell, points, lines and curves.
constexpr std::array kVtkTypesWithNoArea = {0, 1, 2, 3, 4, 21, 35, 68, 75};

struct FixedVtkCell {
  int gmsh_type = 0;
  // For each of Gmsh's nodes, its place in VTK's cell. Empty if the two agree.
  std::vector<int> places = {};
};

// A wedge may come out as a mirror image, which FindGmshSurface allows for.
const std::map<int, FixedVtkCell>& FixedVtkCells() {
  // clang-format off
  static const std::map<int, FixedVtkCell> kCells = {
      {5, {2}},                               // triangle
      {8, {3, {0, 1, 3, 2}}},                 // pixel
      {9, {3}},                               // quadrilateral
      {10, {4}},                              // tetrahedron
      {11, {5, {0, 1, 3, 2, 4, 5, 7, 6}}},    // voxel
      {12, {5}},                              // hexahedron
      {13, {6}},                              // wedge
      {14, {7}},                              // pyramid
      // The quadratic ones, in the same order.
      {22, {9}},
      {23, {16}},
      {28, {10}},
      {24, {11, {0, 1, 2, 3, 4, 5, 6, 7, 9, 8}}},
      {25, {17, {0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14}}},
      {29, {12, {0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14,
                 24, 22, 20, 21, 23, 25, 26}}},
      {26, {18, {0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10}}},
      {32, {13, {0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16}}},
      {27, {19, {0, 1, 2, 3, 4, 5, 8, 9, 6, 10, 7, 11, 12}}}};
  // clang-format on
  return kCells;
}

// VTK lists the corners, then each side in the direction of u or v, then the inside row by row.
std::vector<int> PlacesInLagrangeQuad(int degree) {
  const int inner = degree - 1;
  std::vector<int> places;
  for (const auto& [i, j] : NodeLattice(4, degree)) {
    const bool at_u_end = i == 0 || i == degree;
    const bool at_v_end = j == 0 || j == degree;
    if (at_u_end && at_v_end) {
      places.push_back(std::ssize(places));
    } else if (at_v_end) {
      places.push_back(4 + (j == 0 ? 0 : 2) * inner + i - 1);
    } else if (at_u_end) {
      places.push_back(4 + (i == 0 ? 3 : 1) * inner + j - 1);
    } else {
      places.push_back(4 + (4 + j - 1) * inner + i - 1);
    }
  }
  return places;
}

}  // namespace

absl::Status AddVtkCell(int type, std::span<const std::uint32_t> points, GmshElement element,
                        GmshContent& content) {
  const int count = static_cast<int>(points.size());
  const auto add = [&](const GmshElementType& kind, std::span<const int> places) {
    element.type = kind;
    element.first_node = content.element_nodes.size();
    content.elements.push_back(element);
    for (int k = 0; k < kind.node_count; ++k)
      content.element_nodes.push_back(points[places.empty() ? k : places[k]]);
    return absl::OkStatus();
  };
  const auto misfit = [&] {
    return absl::InvalidArgumentError(
        fmt::format("has {} points, which does not fit its type {}", count, type));
  };
  const GmshElementType triangle = GmshFaceType(3, 1, false);

  if (const auto fixed = FixedVtkCells().find(type); fixed != FixedVtkCells().end()) {
    const GmshElementType kind = FindGmshElementType(fixed->second.gmsh_type).value();
    return kind.node_count == count ? add(kind, fixed->second.places) : misfit();
  }
  if (type == kVtkPolygon) {
    if (count == 0) return misfit();
    // As in other formats, a face with no area keeps its place in the numbering.
    if (count < 3) return add(triangle, std::array{0, count - 1, count - 1});
    return add({.node_count = count, .corner_count = count, .degree = 1}, {});
  }
  if (type == kVtkTriangleStrip) {
    for (int k = 0; k + 2 < count; ++k)
      add(triangle, std::array{k + k % 2, k + 1 - k % 2, k + 2}).IgnoreError();
    return absl::OkStatus();
  }
  if (type == kVtkLagrangeTriangle || type == kVtkLagrangeQuad) {
    const bool is_quad = type == kVtkLagrangeQuad;
    const std::optional<GmshElementType> kind = FindGmshFaceType(is_quad ? 4 : 3, count);
    if (!kind || kind->incomplete) return misfit();
    return add(*kind, is_quad ? PlacesInLagrangeQuad(kind->degree) : std::vector<int>());
  }
  if (std::ranges::count(kVtkTypesWithNoArea, type) > 0) return absl::OkStatus();
  return absl::InvalidArgumentError(fmt::format(
      "is of type {}, which cannot be read; extract the surface with ParaView or PyVista", type));
}

}  // namespace layerpot::io
