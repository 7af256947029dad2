#include "core/kernels/laplace/quaternion/split_panel.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "core/geometry/element.h"
#include "core/geometry/stitch.h"
#include "core/runtime/memory.h"

namespace layerpot::core {
namespace {

// The points of a tensor grid with v <= u, for triangle 0, or with u <= v.
std::vector<Uv> HalfGrid(const Grid& grid, int triangle) {
  std::vector<Uv> points;
  for (int i = 0; i < grid.size(); ++i) {
    for (int j = 0; j <= i; ++j) {
      const double high = grid.nodes()[i];
      const double low = grid.nodes()[j];
      points.push_back(triangle == 0 ? Uv{high, low} : Uv{low, high});
    }
  }
  return points;
}

// The ruled surface from the diagonal to the corner (-1, 1).
//
// Terms beyond kMaxTerms are dropped. The two triangles run along the same curve in opposite
// directions, so only the difference of their fits sees where it lies.
std::unique_ptr<const Cell> DiagonalCell(const Cell& cell, ByteCounter* bytes) {
  const Series2<ExactVec3>& map = cell.exact();
  Series1<ExactVec3> curve(map.nu + map.nv - 1);
  for (int j = 0; j < map.nv; ++j) {
    for (int i = 0; i < map.nu; ++i) {
      curve[i + j] += 0.5 * map(i, j);
      curve[std::abs(i - j)] += 0.5 * map(i, j);
    }
  }
  curve.resize(std::min<std::size_t>(curve.size(), kMaxTerms));
  curve = Pinned(std::move(curve), ValueAt(map, {-1, -1}), ValueAt(map, {1, 1}));

  auto ruled = Series2<ExactVec3>::Zero(static_cast<int>(curve.size()), 2);
  ruled(0, 0) = ruled(0, 1) = 0.5 * ValueAt(map, {-1, 1});
  for (int i = 0; i < ruled.nu; ++i) {
    ruled(i, 0) += 0.5 * curve[i];
    ruled(i, 1) -= 0.5 * curve[i];
  }
  std::array<CellSide, 4> sides;
  sides[kApexSide].line = CellSide::kCollapsed;
  return std::make_unique<const Cell>(std::move(ruled), sides, bytes);
}

}  // namespace

SplitPanel::SplitPanel(const Cell& cell, int order) : cell_(cell), order_(order) {
  const bool is_triangle = cell.apex() != 0;
  for (int side = 0; side < 4; ++side) {
    if (cell.side(side).line == CellSide::kCollapsed) continue;
    arcs_.push_back({&cell, EdgeCurve(cell, side), is_triangle ? 0 : side / 2, kNone});
  }
  if (is_triangle) {
    std::vector<Uv> nodes;
    for (const Uv& node : Element::GaussTriangle(order).nodes()) {
      const Uv at = TriangleToSquare(node);
      nodes.push_back({at.u, cell.apex() * at.v});
    }
    AddTriangle(std::move(nodes));
    return;
  }
  for (const int triangle : {0, 1}) AddTriangle(HalfGrid(Grid::Gauss(order), triangle));
  diagonal_ = DiagonalCell(cell, &diagonal_bytes_);
  arcs_.push_back({diagonal_.get(), EdgeCurve(*diagonal_, 0), 1, 0});
}

void SplitPanel::AddTriangle(std::vector<Uv> nodes) {
  std::vector<Vec3> points(nodes.size());
  std::transform(nodes.begin(), nodes.end(), points.begin(), [this](Uv at) { return PointAt(at); });
  triangles_.push_back({std::move(nodes), Collocation(order_, points)});
}

std::size_t SplitPanel::memory_bytes() const {
  std::size_t bytes = sizeof(*this) + diagonal_bytes_;
  for (const Triangle& triangle : triangles_) {
    bytes +=
        sizeof(triangle) + triangle.nodes.size() * sizeof(Uv) + triangle.collocation.memory_bytes();
  }
  for (const Arc& arc : arcs_) bytes += sizeof(arc) + 2 * arc.curve.curve.size() * sizeof(Vec3);
  return bytes;
}

Vec3 SplitPanel::PointAt(Uv at) const {
  return (1 / cell_.radius()) * cell_.frame().ToLocal(ValueAt(cell_.shape(), at));
}

std::vector<Uv> SplitPanel::CheckPoints(int triangle) const {
  const Grid& grid = Grid::Lobatto(2 * order_ + 1);
  if (diagonal_ != nullptr) return HalfGrid(grid, triangle);
  std::vector<Uv> points;
  for (const double v : grid.nodes()) {
    for (const double u : grid.nodes()) points.push_back({u, v});
  }
  return points;
}

SplitPanels::SplitPanels(const PanelSurface& surface)
    : surface_(surface),
      panels_(surface.panels().size()),
      bytes_(panels_.size() * sizeof(Lazy<SplitPanel>)) {}

const SplitPanel& SplitPanels::Get(std::size_t panel) const {
  bool is_new = false;
  const SplitPanel& split = panels_[panel].Get([&] {
    const Panel& whole = surface_.panels()[panel];
    is_new = true;
    return SplitPanel(*whole.root, surface_.layout().patches[whole.patch].element->order());
  });
  if (is_new) {
    count_ += split.triangles().size();
    bytes_ += split.memory_bytes();
  }
  return split;
}

}  // namespace layerpot::core
