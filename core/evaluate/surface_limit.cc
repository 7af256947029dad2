#include "core/evaluate/surface_limit.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace layerpot::core {
namespace {

// A gradient counts as unbounded at an edge if it changes by this part of itself between the edge
// and a point that is kProbe surface thicknesses away. The faint kinks between the patches of a
// smooth surface stay below that.
constexpr double kGrowth = 1e-4;
constexpr double kProbe = 64;
// Second derivatives grow like 1 / distance beside any kink, and so does their rounding. So on an
// edge they are taken this part of the panel's width inside it, and again kSecondProbe times as
// far.
constexpr double kHessianMargin = 1e-7;
constexpr double kSecondProbe = 10;
// A limit is taken this part of the panel's width off the surface.
constexpr double kLimitHeight = 1e-19;
// Two fits may differ by this part of the allowance, and their difference grows like a logarithm
// too.
constexpr double kFitMismatch = 0.25;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// The nearest point that is a third of the way through a step of a dyadic grid, and so on no cut.
double OffGrid(double t, double step) {
  step = std::ldexp(1.0, std::ilogb(std::min(step, 0.125)));
  return (std::min(std::floor(t / step), 1 / step - 1) + 1.0 / 3) * step;
}

// A point at least `margin` inside the panel's sides, and clear of the cuts between its cells.
Uv Inside(const Cell& panel, Uv at, double margin) {
  constexpr double kStep = 0x1p-48;
  const auto pull = [&](double t, double half_length) {
    const double limit = 1 - std::min(margin / half_length, 0.25);
    return std::clamp(t, -limit, limit);
  };
  at.v = OffGrid(pull(at.v, panel.length(Axis::kV) / 2), kStep);
  const double width = 1 - panel.apex() * at.v;
  at.u = OffGrid(pull(at.u, width * panel.length(Axis::kU) / 2), kStep / std::min(width, 1.0));
  return at;
}

bool IsOnRim(const Cell& panel, Uv at, double thickness) {
  const Tangents<Vec3> point = TangentsAt(panel.shape(), at);
  const double area = Norm(Cross(point.du, point.dv));
  return (1 - std::abs(at.u)) * area <= thickness * Norm(point.dv) ||
         (1 - std::abs(at.v)) * area <= thickness * Norm(point.du);
}

}  // namespace

LimitOutcome AddSurfaceLimit(const Plan& plan, const SurfaceFoot& at, Side side,
                             std::span<const std::uint32_t> panels, NearSum& near_sum,
                             std::span<Jet> sums) {
  const Cell& panel = plan.root(at.panel).cell();
  const double width = std::min(panel.length(Axis::kU), panel.length(Axis::kV));
  LimitOutcome outcome;
  const auto limit_at = [&](Uv spot) {
    const ExactVec3 point = ValueAt(panel.exact(), spot);
    const Vec3 step = kLimitHeight * width * NormalAt(panel, spot);
    std::vector<Jet> limit(sums.size());
    if (side != Side::kInterior && !near_sum.AddTo(point + Widen(step), panels, limit))
      outcome.within_allowance = false;
    if (side != Side::kExterior && !near_sum.AddTo(point - Widen(step), panels, limit))
      outcome.within_allowance = false;
    if (side == Side::kAverage) {
      for (Jet& field : limit) field = 0.5 * field;
    }
    return limit;
  };

  const double thickness = plan.surface().thickness();
  const Allowance& allowance = plan.allowance();
  const Layout& layout = plan.layout();
  const auto inside = [&](double margin) { return limit_at(Inside(panel, at.foot.at, margin)); };
  const auto typical_gradient = [&](std::size_t index) {
    return plan.field(index / layout.components).typical_gradient();
  };
  std::vector<Jet> limit = inside(0);
  const bool is_on_rim = allowance.has_gradient() && IsOnRim(panel, at.foot.at, thickness);

  if (is_on_rim && layout.derivatives >= 2) {
    const double margin = std::max(kHessianMargin * width, kProbe * thickness);
    const std::vector<Jet> nearer = inside(margin);
    const std::vector<Jet> farther = inside(kSecondProbe * margin);
    for (std::size_t i = 0; i < sums.size(); ++i) {
      limit[i].hessian = nearer[i].hessian;
      const double size = Norm(sums[i].hessian + nearer[i].hessian) + typical_gradient(i) / width;
      if (Norm(nearer[i].hessian - farther[i].hessian) <=
          kGrowth * size + kFitMismatch * allowance.hessian)
        continue;
      limit[i].hessian = kNaN * Symmetric3{};
      outcome.unbounded = true;
    }
  }
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += limit[i];
  if (!is_on_rim) return outcome;

  const std::vector<Jet> probe = inside(kProbe * thickness);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const bool is_steep = layout.IsSteep(i);
    if (!is_steep && layout.derivatives == 0) continue;
    const auto slope = [&](const Jet& jet) { return is_steep ? Vec3{jet.value} : jet.gradient; };
    const double allowed =
        is_steep || allowance.lever == 0 ? allowance.gradient : allowance.hessian * allowance.lever;
    const double growth = Norm(slope(limit[i]) - slope(probe[i]));
    if (growth <= kGrowth * (Norm(slope(sums[i])) + typical_gradient(i)) ||
        growth <= kFitMismatch * (allowed + near_sum.extra_gradient_error()))
      continue;
    sums[i] = {is_steep ? kNaN : sums[i].value, kNaN * Vec3{}, kNaN * Symmetric3{}};
    outcome.unbounded = true;
  }
  return outcome;
}

}  // namespace layerpot::core
