#include "core/close/edge_anchor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace layerpot::core {

EdgeAnchor::EdgeAnchor(const EdgeCurve& edge, double from, double to, const LocalTarget& target,
                       double relative_tolerance, double gradient_tolerance) {
  const Series1<Vec3>& curve = edge.curve;
  const Vec3 bend = curve.size() > 2 ? 4 * curve[2] : Vec3{};
  t = std::clamp(Dot(target.point - curve[0], curve[1]) / SquaredNorm(curve[1]), from, to);
  Vec3 tangent;
  double stiffness = 0;
  for (int iteration = 0;; ++iteration) {
    // Clenshaw's recurrence gives the value, and its intermediate sums the divided difference.
    Vec3 next;
    Vec3 after;
    for (std::size_t k = curve.size() - 1; k > 0; --k) {
      after = std::exchange(next, curve[k] + (2 * t) * next - after);
      quotient[k - 1] = k > 1 ? 2 * next : next;
    }
    offset = curve[0] + t * next - after - target.point;
    tangent = ValueAt(edge.tangent, t);
    // Seen from its convex side, a curve is nearer in the complex plane than its tangent is.
    stiffness = SquaredNorm(tangent) + std::max(0.0, Dot(offset, bend));
    const double moved = std::clamp(t - Dot(offset, tangent) / stiffness, from, to);
    if (std::abs(moved - t) <= 0.03 * std::sqrt(SquaredNorm(offset) / stiffness) + 1e-15 ||
        iteration == 30)
      break;
    t = moved;
  }

  // The gradient of G is larger than G by 1 / distance, and its double pole costs a little more.
  const auto tolerance_at = [&](double distance) {
    return std::min(relative_tolerance, gradient_tolerance * distance / 8);
  };
  if (const double distance = Norm(offset);
      distance * tolerance_at(distance) < 4e-16 && distance < 0.1) {
    const Cell& cell = target.cell;
    offset =
        (1 / cell.radius()) *
        cell.frame().ToLocal(Round(ValueAt(cell.exact(), OnSide(edge.side, t)) - target.exact));
  }
  const double unclamped = -Dot(offset, tangent) / stiffness;
  center = std::clamp(unclamped, from - t, to - t);
  const double distance = std::max(Norm(offset + center * tangent), 1e-40);
  width = distance / std::sqrt(stiffness);
  is_at_end = center != unclamped;
  tolerance = tolerance_at(distance);
}

}  // namespace layerpot::core
