#include "core/potential/surface_limit.h"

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
                             std::span<FieldValue> sums) {
  const Cell& panel = plan.root(at.panel).cell();
  const double height = 1e-19 * std::min(panel.length(Axis::kU), panel.length(Axis::kV));
  LimitOutcome outcome;
  const auto limit_at = [&](Uv spot) {
    const ExactVec3 point = ValueAt(panel.exact(), spot);
    const Vec3 step = height * NormalAt(panel, spot);
    std::vector<FieldValue> limit(sums.size());
    if (side != Side::kInterior && !near_sum.AddTo(point + Widen(step), panels, limit))
      outcome.within_budget = false;
    if (side != Side::kExterior && !near_sum.AddTo(point - Widen(step), panels, limit))
      outcome.within_budget = false;
    if (side == Side::kAverage) {
      for (FieldValue& field : limit) field = {field.value / 2, 0.5 * field.gradient};
    }
    return limit;
  };

  const std::vector<FieldValue> limit = limit_at(Inside(panel, at.foot.at, 0));
  for (std::size_t field = 0; field < sums.size(); ++field) sums[field] += limit[field];
  const double thickness = plan.surface().thickness();
  if (!plan.budget().has_gradient() || !IsOnRim(panel, at.foot.at, thickness)) return outcome;

  const std::vector<FieldValue> probe = limit_at(Inside(panel, at.foot.at, kProbe * thickness));
  for (std::size_t field = 0; field < sums.size(); ++field) {
    const double growth = Norm(limit[field].gradient - probe[field].gradient);
    if (growth <= kGrowth * (Norm(sums[field].gradient) + plan.fields()[field].typical_gradient()))
      continue;
    // Neighbouring fits differ within the budget, and their difference grows like a logarithm too.
    if (growth <= 0.25 * (plan.budget().gradient + near_sum.extra_gradient_error())) continue;
    constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
    sums[field].gradient = {kNaN, kNaN, kNaN};
    outcome.unbounded = true;
  }
  return outcome;
}

}  // namespace layerpot::core
