// Which patches are meant to meet, and where. Seams alone decide it: two bodies that only have a
// point or an edge in common are not joined there, and so they touch.

#ifndef CORE_CONTACTS_TOPOLOGY_H_
#define CORE_CONTACTS_TOPOLOGY_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/contacts/convex_polygon.h"
#include "core/geometry/surface.h"

namespace layerpot::core {

// A patch as a face of a mesh. Corners and sides are those of its square.
struct LinkedPatch {
  static constexpr std::uint32_t kNone = ~std::uint32_t{0};

  std::array<std::uint32_t, 4> vertices = {};
  // The patch beyond each side.
  std::array<std::uint32_t, 4> neighbours = {kNone, kNone, kNone, kNone};
  // If the patch is flat and convex: its outline, and which of the four corners each corner is.
  std::optional<ConvexPolygon> polygon;
  std::array<std::uint8_t, 4> polygon_corners = {};

  bool Has(std::uint32_t vertex) const;
};

class Topology {
 public:
  explicit Topology(const PanelSurface& surface);

  const LinkedPatch& patch(std::size_t index) const { return patches_[index]; }
  // Whether the patches round a vertex are flat, and lie side by side when seen from some
  // direction. No two of them can then cross, which spares testing the pairs of a large fan.
  bool IsPlain(std::uint32_t vertex) const { return is_plain_[vertex]; }
  // The corners of `panel` that it is meant to have in common with `other`. If the two are one
  // panel, those that are the same vertex as another of its corners.
  std::array<bool, 4> SharedCorners(const Panel& panel, const Panel& other) const;

 private:
  void FindPolygons(const PanelSurface& surface);
  void FindPlainVertices();

  std::vector<LinkedPatch> patches_;
  std::vector<bool> is_plain_;
};

}  // namespace layerpot::core

#endif  // CORE_CONTACTS_TOPOLOGY_H_
