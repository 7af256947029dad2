// Panels are the patches as the engine integrates them: watertight, and well parametrized.
//
// A patch gives one panel, turned so that a triangle collapses at its sharpest corner. Halving then
// leads to square cells however thin the triangle is. A triangle with a very obtuse corner has no
// such corner, so it gives two panels, cut along its altitude.

#ifndef CORE_GEOMETRY_PANEL_H_
#define CORE_GEOMETRY_PANEL_H_

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "core/geometry/cell.h"
#include "core/geometry/element.h"
#include "core/geometry/patch_set.h"
#include "core/geometry/stitch.h"
#include "core/quadrature/grading.h"
#include "core/runtime/memory.h"

namespace layerpot::core {

// The part of a patch that a panel covers.
struct PanelMap {
  bool is_triangle = false;
  // As Reparametrized takes them. Absent if the panel is the patch as it stands.
  std::optional<std::array<Uv, 4>> corners;

  // A function of the patch, on the panel.
  template <typename T>
  Series2<T> operator()(const Series2<T>& series) const {
    return corners ? Reparametrized(series, is_triangle, *corners) : series;
  }
};

struct Panel {
  std::uint32_t patch = 0;
  PanelMap map;
  std::unique_ptr<const Cell> root;
  // Of the densities on it, as Layers::grading. Only a solver makes graded panels.
  std::array<Grading, 2> grading = {};
};

// What the panels of a patch are made from.
struct StitchedPatch {
  std::uint32_t index;
  bool is_triangle;
  const Sheet<Vec3>& sheet;
  const Rim<Vec3>& rim;
  const std::array<CellSide, 4>& sides;
  // A line that is free for a cut through this patch.
  std::int64_t spare_line;
};

void AppendPanels(const StitchedPatch& patch, ByteCounter* bytes, std::vector<Panel>& panels);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_PANEL_H_
