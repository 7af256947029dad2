#include "core/evaluate/error_map.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/evaluate/plan.h"

namespace layerpot::core {
namespace {

double Width(const Cell& cell) { return std::min(cell.length(Axis::kU), cell.length(Axis::kV)); }

}  // namespace

struct ErrorMap::Query {
  // For a panel at `distance` that is at most `radius` in size, and from `least_width` to `width`
  // across.
  bool IsMissedBy(const PanelError& error, double distance, double radius, double least_width,
                  double width) const {
    const double nearness = radius / (radius + distance);
    // The solid angle of a strip falls as 1 / distance at first, and then as that of a disc.
    const double share = nearness * width / (width + distance);
    const double value =
        share * (error.mean + error.largest * std::pow(nearness, std::max(error.order - 2, 0)));
    // Markov's inequality on the panel, and Cauchy's away from it.
    const double steepness = error.order / std::max(least_width / error.order, distance);
    return value > goal.value || value * steepness > goal.gradient ||
           value * steepness * steepness > goal.hessian;
  }

  Vec3 point;
  Allowance goal;
};

ErrorMap::ErrorMap(const PanelSurface& surface, std::vector<PanelError> panels, double tolerance)
    : surface_(surface),
      panels_(std::move(panels)),
      tolerance_(tolerance),
      worst_(surface.tree().nodes().size()) {
  double area = 0;
  for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
    const Cell& cell = *surface.panels()[panel].root;
    mean_ += cell.area() * panels_[panel].mean;
    area += cell.area();
    narrowest_ = std::min(narrowest_, Width(cell));
  }
  mean_ /= area;
  FindWorst(0);
}

const PanelError& ErrorMap::FindWorst(std::uint32_t node) {
  const SphereTree& tree = surface_.tree();
  const std::uint32_t child = tree.nodes()[node].children;
  if (child == 0) return worst_[node] = panels_[tree.order()[tree.nodes()[node].begin]];
  const PanelError& a = FindWorst(child);
  const PanelError& b = FindWorst(child + 1);
  return worst_[node] = {std::max(a.largest, b.largest), std::max(a.mean, b.mean),
                         std::min(a.order, b.order)};
}

bool ErrorMap::MayMissUnder(std::uint32_t index, const Query& query) const {
  const SphereTree::Node& node = surface_.tree().nodes()[index];
  if (node.children == 0) {
    const Cell& cell = *surface_.panels()[surface_.tree().order()[node.begin]].root;
    const double distance =
        cell.bounds().Distance(cell.frame().ToLocal(query.point - cell.center()));
    return query.IsMissedBy(worst_[index], distance, cell.radius(), Width(cell), Width(cell));
  }
  const double gap = std::max(0.0, Norm(query.point - node.bounds.center) - node.bounds.radius);
  return query.IsMissedBy(worst_[index], gap, node.largest, narrowest_, 2 * node.largest) &&
         (MayMissUnder(node.children, query) || MayMissUnder(node.children + 1, query));
}

bool ErrorMap::MayMiss(const Vec3& point, double tolerance, int derivatives) const {
  const Allowance goal = AllowanceFor(surface_, std::max(tolerance, tolerance_), derivatives);
  const Sphere& body = surface_.tree().nodes()[0].bounds;
  if (mean_ * body.radius > goal.value * std::max(body.radius, Norm(point - body.center)))
    return true;
  return MayMissUnder(0, {point, goal});
}

}  // namespace layerpot::core
