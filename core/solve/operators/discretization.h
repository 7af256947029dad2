// The unknowns of an integral equation: a polynomial on each panel, given by its values at nodes.
//
// Refinement halves single panels along either direction, so that they can be graded towards an
// edge without being cut along it. Nothing ties neighbours together, and nodes may hang. The halves
// form a BuiltGeometry of their own, which is exactly the same surface.

#ifndef CORE_SOLVE_OPERATORS_DISCRETIZATION_H_
#define CORE_SOLVE_OPERATORS_DISCRETIZATION_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/engine/engine.h"
#include "core/geometry/element.h"
#include "core/geometry/surface.h"

namespace layerpot::core {

// One series a panel.
using PanelSeries = std::vector<Series2<double>>;

// The directions along which to halve a panel.
struct Halving {
  bool u = false;
  bool v = false;

  int parts() const { return (u ? 2 : 1) * (v ? 2 : 1); }
};

// A function on the panels that `halvings` make.
PanelSeries Refined(const PanelSeries& function, std::span<const Halving> halvings);

// Thread-safe. A vector of values has one for each node, a panel after another.
class Discretization {
 public:
  // Takes the order of each patch. On quadrilaterals, the nodes are the geometry's own.
  explicit Discretization(const std::shared_ptr<const BuiltGeometry>& geometry);

  // Takes one halving a panel.
  Discretization Refined(std::span<const Halving> halvings) const;

  const std::shared_ptr<const BuiltGeometry>& geometry() const { return geometry_; }
  const PanelSurface& surface() const { return *surface_; }
  std::size_t panel_count() const { return panels_.size(); }
  std::size_t node_count() const { return weights_.size(); }
  const Cell& cell(std::size_t panel) const { return *surface_->panels()[panel].root; }
  const Element& element(std::size_t panel) const { return *panels_[panel].element; }
  std::size_t first_node(std::size_t panel) const { return panels_[panel].first_node; }
  std::uint32_t patch(std::size_t panel) const { return surface_->panels()[panel].patch; }
  std::uint32_t body(std::size_t panel) const { return panels_[panel].body; }
  // In the panel's square.
  Uv NodeAt(std::size_t panel, int node) const;
  // In the user's coordinates.
  Vec3 PointAt(std::size_t panel, Uv at) const;
  // The integrals of the nodes' cardinal polynomials, in working units.
  std::span<const double> weights() const { return weights_; }
  // Without the geometry.
  std::size_t memory_bytes() const;

  PanelSeries Interpolate(std::span<const double> values) const;
  std::vector<double> Sample(const PanelSeries& function) const;
  // The function as a density that keeps its polynomials as they are.
  std::shared_ptr<const BuiltDensity> ToDensity(PanelSeries function) const {
    return Unstitched(std::move(function), nullptr);
  }
  // The same for a double layer. It counts as continuous, but where `jumps_like`, a density on the
  // unrefined geometry, is given and is not. If it has no jumps and all panels are whole
  // quadrilaterals, it is stitched as a user's density would be, which makes it more accurate.
  std::shared_ptr<const BuiltDensity> ToDoubleLayer(PanelSeries function,
                                                    const BuiltDensity* jumps_like) const;

 private:
  struct PanelNodes {
    const Element* element = nullptr;
    std::uint32_t body = 0;
    std::size_t first_node = 0;
  };

  Discretization(std::shared_ptr<const BuiltGeometry> geometry, std::vector<PanelNodes> panels,
                 std::int64_t next_line);
  std::shared_ptr<const BuiltDensity> Unstitched(PanelSeries function,
                                                 const BuiltDensity* jumps_like) const;
  static std::vector<PanelNodes> PanelsOf(const PanelSurface& surface);

  std::shared_ptr<const BuiltGeometry> geometry_;
  const PanelSurface* surface_;
  std::vector<PanelNodes> panels_;
  std::vector<double> weights_;
  // The number of the next cut.
  std::int64_t next_line_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_DISCRETIZATION_H_
