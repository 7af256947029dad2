#include "core/kernels/laplace/close/edge_anchor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace layerpot::core {
namespace {

// The search for the nearest point ends within this part of the distance, or at the resolution of
// the parameter. The rule's `center` makes up for the rest.
constexpr double kFootPrecision = 0.03;
constexpr double kParameterResolution = 1e-15;
constexpr int kMaxFootSteps = 30;
// The rounding of an offset in doubles. Where that would show, within this many radii, the offset
// comes from the cell's exact map.
constexpr double kOffsetRounding = 4e-16;
constexpr double kExactRange = 0.1;
// Keeps the width positive for a target on the continued curve.
constexpr double kLeastDistance = 1e-40;

}  // namespace

EdgeAnchor::EdgeAnchor(const EdgeCurve& edge, double from, double to, const LocalTarget& target,
                       const EdgeTolerance& tolerances) {
  const Series1<Vec3>& curve = edge.curve;
  const Vec3 bend = curve.size() > 2 ? 4 * curve[2] : Vec3{};
  t = std::clamp(Dot(target.point - curve[0], curve[1]) / SquaredNorm(curve[1]), from, to);
  Vec3 tangent;
  double stiffness = 0;
  for (int iteration = 0;; ++iteration) {
    offset = DivideAt(curve, t, quotient.data()) - target.point;
    tangent = ValueAt(edge.tangent, t);
    // Seen from its convex side, a curve is nearer in the complex plane than its tangent is.
    stiffness = SquaredNorm(tangent) + std::max(0.0, Dot(offset, bend));
    const double moved = std::clamp(t - Dot(offset, tangent) / stiffness, from, to);
    if (std::abs(moved - t) <=
            kFootPrecision * std::sqrt(SquaredNorm(offset) / stiffness) + kParameterResolution ||
        iteration == kMaxFootSteps)
      break;
    t = moved;
  }

  if (const double distance = Norm(offset);
      distance * tolerances.At(distance) < kOffsetRounding && distance < kExactRange) {
    const Cell& cell = target.cell;
    offset =
        (1 / cell.radius()) *
        cell.frame().ToLocal(Round(ValueAt(cell.exact(), OnSide(edge.side, t)) - target.exact));
  }
  const double unclamped = -Dot(offset, tangent) / stiffness;
  center = std::clamp(unclamped, from - t, to - t);
  const double distance = std::max(Norm(offset + center * tangent), kLeastDistance);
  width = distance / std::sqrt(stiffness);
  is_at_end = center != unclamped;
  tolerance = tolerances.At(distance);
}

}  // namespace layerpot::core
