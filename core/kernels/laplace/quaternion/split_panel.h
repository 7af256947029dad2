// Panels as the quaternion scheme sees them: one triangle, or two with a diagonal between them.
//
// A quadrilateral is cut along u = v. Each half collocates at the p (p + 1) / 2 Gauss nodes that
// lie in it, those on the diagonal included. A panel with a collapsed side is a triangle already,
// and collocates at the nodes of Element::GaussTriangle.
//
// Points are in the panel's frame, about its centre and with its radius as the unit length.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_SPLIT_PANEL_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_SPLIT_PANEL_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/geometry/surface.h"
#include "core/kernels/laplace/close/edge_rule.h"
#include "core/kernels/laplace/quaternion/collocation.h"
#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"

namespace layerpot::core {

class SplitPanel {
 public:
  struct Triangle {
    std::vector<Uv> nodes;
    Collocation collocation;
  };

  // A stretch of the triangles' boundaries.
  struct Arc {
    // The cell that `curve` is a side of.
    const Cell* cell;
    EdgeCurve curve;
    // The triangle on its left, and that on its right or kNone.
    int left;
    int right;
  };
  static constexpr int kNone = -1;

  SplitPanel(const Cell& cell, int order);

  const Cell& cell() const { return cell_; }
  int order() const { return order_; }
  std::span<const Triangle> triangles() const { return triangles_; }
  // The panel's sides that are not collapsed, and then the diagonal if there is one.
  std::span<const Arc> arcs() const { return arcs_; }
  std::size_t memory_bytes() const;

  Vec3 PointAt(Uv at) const;
  // Points that cover a triangle and its boundary, about twice as densely as its nodes do.
  std::vector<Uv> CheckPoints(int triangle) const;

 private:
  void AddTriangle(std::vector<Uv> nodes);

  const Cell& cell_;
  int order_;
  ByteCounter diagonal_bytes_ = 0;
  // A cell that has the diagonal as its side 0, since edge rules work on the sides of cells.
  std::unique_ptr<const Cell> diagonal_;
  std::vector<Triangle> triangles_;
  std::vector<Arc> arcs_;
};

// The split panels of one surface, each made on first use and kept. Thread-safe.
class SplitPanels {
 public:
  explicit SplitPanels(const PanelSurface& surface);

  const PanelSurface& surface() const { return surface_; }
  const SplitPanel& Get(std::size_t panel) const;
  // One for each triangle so far.
  std::size_t factorization_count() const { return count_; }
  std::size_t memory_bytes() const { return bytes_; }

 private:
  const PanelSurface& surface_;
  std::vector<Lazy<SplitPanel>> panels_;
  mutable std::atomic<std::size_t> count_ = 0;
  mutable ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_SPLIT_PANEL_H_
