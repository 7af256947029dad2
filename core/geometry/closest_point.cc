#include "core/geometry/closest_point.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace layerpot::core {
namespace {

// Derivatives on a collapsed side are taken this far inside it.
constexpr double kApexMargin = 1e-7;

// The coordinates in which the search moves: (u, v), or (u (1 - v), v) on a cell with an apex at v
// = 1, where they make a triangle and stay regular at the apex.
class Chart {
 public:
  explicit Chart(const Cell& cell) : shape_(cell.shape()), apex_(cell.apex()) {
    for (int k = 0; k < 4; ++k) {
      corners_[k] = OnSide(k, -1);
      corners_[k].u *= Width(corners_[k].v);
    }
  }

  Uv ToSquare(Uv at) const {
    return {Width(at.v) > 0 ? std::clamp(at.u / Width(at.v), -1.0, 1.0) : 0, at.v};
  }

  Tangents<Vec3> At(Uv at) const {
    const Uv square = ToSquare(at);
    if (apex_ == 0) return TangentsAt(shape_, square);
    const double width = std::max(Width(at.v), kApexMargin);
    Tangents<Vec3> point =
        TangentsAt(shape_, {square.u, width > kApexMargin ? at.v : apex_ * (1 - width)});
    if (width <= kApexMargin) point.value = ValueAt(shape_, square);
    point.du = (1 / width) * point.du;
    point.dv += (apex_ * square.u) * point.du;
    return point;
  }

  // The point of the chart that would be closest to `target` if the cell were its tangent plane at
  // `at`.
  Uv Project(Uv at, const Tangents<Vec3>& point, const Vec3& target) const {
    const Vec3 offset = target - point.value;
    const Vec3 normal = Cross(point.du, point.dv);
    const double metric = SquaredNorm(normal);
    const Uv inside{at.u + Dot(Cross(offset, point.dv), normal) / metric,
                    at.v + Dot(Cross(point.du, offset), normal) / metric};
    if (std::abs(inside.v) <= 1 && std::abs(inside.u) <= Width(inside.v)) return inside;

    // Leaving out the height keeps it from drowning the differences between the sides.
    const Vec3 in_plane = metric > 0 ? offset - (Dot(offset, normal) / metric) * normal : offset;
    const auto step = [&](Uv from, Uv to) {
      return (to.u - from.u) * point.du + (to.v - from.v) * point.dv;
    };
    Uv best = at;
    double best_distance = HUGE_VAL;
    for (int k = 0; k < 4; ++k) {
      const Uv from = corners_[k];
      const Uv to = corners_[(k + 1) % 4];
      const Vec3 along = step(from, to);
      if (SquaredNorm(along) == 0) continue;
      const double t =
          std::clamp(Dot(in_plane - step(at, from), along) / SquaredNorm(along), 0.0, 1.0);
      const Uv candidate{from.u + t * (to.u - from.u), from.v + t * (to.v - from.v)};
      if (const double distance = SquaredNorm(in_plane - step(at, candidate));
          distance < best_distance) {
        best_distance = distance;
        best = candidate;
      }
    }
    return best;
  }

 private:
  double Width(double v) const { return 1 - apex_ * v; }

  const Series2<Vec3>& shape_;
  double apex_;
  std::array<Uv, 4> corners_;
};

Vec3 NormalOf(const Cell& cell, const Tangents<Vec3>& point) {
  const Vec3 normal = Cross(point.du, point.dv);
  return Norm(normal) > 1e-12 * cell.area() ? Unit(normal) : cell.frame().e3;
}

// Branch and bound over the cells of the panels near a target.
class Search {
 public:
  Search(const Vec3& target, double reach) : target_(target), reach_(reach) {}

  const double& reach() const { return reach_; }
  const std::optional<SurfaceFoot>& best() const { return best_; }

  // The cell covers `center` +- `half` of its panel's square.
  void Visit(std::size_t panel, const Cell& cell, Uv center, Uv half) {
    const double lower_bound = LowerBound(cell);
    if (lower_bound > reach_) return;
    // A smaller cell's local minima differ by too little to matter.
    constexpr double kSmallest = 1.0 / (1 << 16);
    const double farthest = std::min(reach_, Norm(target_ - cell.center()) + cell.radius());
    const bool one_minimum =
        cell.is_simple() && (cell.bend() * farthest < 0.2 * cell.radius() || cell.bend() < 0.02);
    if (one_minimum || half.u * half.v < kSmallest) {
      // A rough search is enough to rule out a cell that is well beyond a short reach.
      if (one_minimum && reach_ < 1e-3 * cell.radius() &&
          FindFoot(cell, Widen(target_), 0.2).distance() > 2 * reach_ + 1e-14 * cell.radius())
        return;
      Foot foot = FindFoot(cell, Widen(target_), 0);
      foot.at = {center.u + half.u * foot.at.u, center.v + half.v * foot.at.v};
      Offer({panel, foot}, cell.radius());
      return;
    }
    const Cell::Children& children = cell.children();
    const bool along_u = cell.split_axis() == Axis::kU;
    (along_u ? half.u : half.v) /= 2;
    const int first = LowerBound(*children[0]) <= LowerBound(*children[1]) ? 0 : 1;
    for (const int child : {first, 1 - first}) {
      const double sign = 2 * child - 1;
      Visit(
          panel, *children[child],
          along_u ? Uv{center.u + sign * half.u, center.v} : Uv{center.u, center.v + sign * half.v},
          half);
    }
  }

 private:
  double LowerBound(const Cell& cell) const {
    return cell.bounds().Distance(cell.frame().ToLocal(target_ - cell.center()));
  }

  void Offer(const SurfaceFoot& candidate, double radius) {
    const double distance = candidate.foot.distance();
    const double slack = 1e-15 * (radius + distance);
    if (distance > reach_) return;
    if (best_ && distance > best_->foot.distance() - slack &&
        std::abs(candidate.foot.height()) <= std::abs(best_->foot.height()))
      return;
    best_ = candidate;
    reach_ = std::min(reach_, distance + slack);
  }

  Vec3 target_;
  double reach_;
  std::optional<SurfaceFoot> best_;
};

}  // namespace

Vec3 NormalAt(const Cell& cell, Uv at) {
  if (cell.apex() * at.v > 1 - kApexMargin) at.v = cell.apex() * (1 - kApexMargin);
  return NormalOf(cell, TangentsAt(cell.shape(), at));
}

Foot FindFoot(const Cell& cell, const ExactVec3& target, double precision) {
  const Chart chart(cell);
  const Vec3 local = Round(target - Widen(cell.center()));
  // The search starts on the plane of the map's linear terms.
  const Series2<Vec3>& shape = cell.shape();
  Uv at = chart.Project({}, {shape(0, 0), shape(1, 0), shape(0, 1)}, local);
  Tangents<Vec3> point = chart.At(at);
  for (int iteration = 0; iteration < 100; ++iteration) {
    Uv next = chart.Project(at, point, local);
    const Uv step{next.u - at.u, next.v - at.v};
    const Vec3 move = step.u * point.du + step.v * point.dv;
    const double distance = Norm(local - point.value);
    if (Norm(move) <= precision * distance + 3e-16 * (cell.radius() + distance)) break;

    // The tangent plane overshoots on the convex side. The secant of the slope pulls the step back.
    Tangents<Vec3> there = chart.At(next);
    const double descent = Dot(local - point.value, move);
    const double ascent = Dot(there.value - local, step.u * there.du + step.v * there.dv);
    if (descent > 0 && ascent > 0.25 * descent) {
      const double fraction = descent / (descent + ascent);
      next = {at.u + fraction * step.u, at.v + fraction * step.v};
      there = chart.At(next);
    }
    at = next;
    point = there;
  }
  Foot foot{chart.ToSquare(at), local - point.value, NormalOf(cell, point)};
  if (std::abs(foot.height()) < 1e-13 * cell.radius())
    foot.offset = Round(target - ValueAt(cell.exact(), foot.at));
  return foot;
}

std::optional<SurfaceFoot> FindClosestPoint(const PanelSurface& surface, const Vec3& target,
                                            double reach) {
  Search search(target, reach);
  surface.tree().ForEachWithin(target, search.reach(), [&](std::size_t panel) {
    search.Visit(panel, *surface.panels()[panel].root, {0, 0}, {1, 1});
  });
  return search.best();
}

std::optional<SurfaceFoot> FindClosestPoint(const PanelSurface& surface,
                                            std::span<const std::uint32_t> panels,
                                            const Vec3& target, double reach) {
  Search search(target, reach);
  for (const std::uint32_t panel : panels)
    search.Visit(panel, *surface.panels()[panel].root, {0, 0}, {1, 1});
  return search.best();
}

}  // namespace layerpot::core
