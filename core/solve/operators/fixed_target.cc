#include "core/solve/operators/fixed_target.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/geometry/closest_point.h"

namespace layerpot::core {
namespace {

// A limit is taken this part of the square inside its panel, so that it is on the wanted side at
// edges and corners of any shape,
constexpr double kInsideMargin = 0x1p-48;
// and this part of the panel's width off the surface.
constexpr double kSideStep = 1e-19;

// On multiples of this step, a place is exact in the square of any half.
double OnPlaceGrid(double t, double margin) {
  constexpr double kStep = 0x1p-52;
  return kStep * std::round(std::clamp(t, margin - 1, 1 - margin) / kStep);
}

Uv JustInside(const Cell& panel, Uv at) {
  const double v = OnPlaceGrid(at.v, kInsideMargin);
  const double width = std::min(1 - panel.apex() * v, 1.0);
  return {OnPlaceGrid(at.u, std::min(kInsideMargin / width, 0.25)), v};
}

}  // namespace

FixedTarget FixTarget(const PanelSurface& surface, const Vec3& point, Side side) {
  const double sign = side == Side::kExterior ? 1 : side == Side::kInterior ? -1 : 0;
  const double claim = std::abs(sign) * surface.summary().surface_error / surface.units().length;
  const std::optional<SurfaceFoot> closest =
      FindClosestPoint(surface, point, std::max(claim, surface.thickness()));
  const bool is_on = closest && closest->foot.distance() <= surface.thickness();
  if (!closest || (!is_on && sign * closest->foot.height() >= 0)) return {{Widen(point)}};

  const Cell& panel = *surface.panels()[closest->panel].root;
  const Uv at = JustInside(panel, closest->foot.at);
  const double width = std::min(panel.length(Axis::kU), panel.length(Axis::kV));
  const Vec3 lift = sign * kSideStep * width * NormalAt(panel, at);
  return {{ValueAt(panel.exact(), at) + Widen(lift), at, lift},
          closest->panel,
          is_on ? TargetStatus::kOnSurface : TargetStatus::kClaimed};
}

}  // namespace layerpot::core
