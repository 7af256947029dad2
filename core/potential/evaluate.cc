#include "core/potential/evaluate.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "core/geometry/closest_point.h"
#include "core/math/parallel.h"
#include "core/potential/near_sum.h"
#include "core/potential/surface_limit.h"

namespace layerpot::core {
namespace {

// Targets that pass through the far field together.
constexpr std::size_t kBlock = 16;

// Beyond this distance only the total charge is seen, and powers of it would soon overflow.
constexpr double kHorizon = 1e40;

// Where a target is evaluated.
struct Placement {
  Vec3 point;
  // The distance of `point` over that of the target: 1 within the horizon.
  double nearer = 1;
  // Set if the target gets a limit on the surface.
  std::optional<SurfaceFoot> foot;
  TargetStatus status = TargetStatus::kFine;
};

Placement Place(const Surface& surface, const Vec3& target, Side side) {
  const Units& units = surface.units();
  Placement placement;
  const Vec3 offset = target - units.origin;
  const double size = std::max({std::abs(offset.x), std::abs(offset.y), std::abs(offset.z)});
  if (size > kHorizon * units.length) {
    placement.point = {offset.x / size * kHorizon, offset.y / size * kHorizon,
                       offset.z / size * kHorizon};
    placement.nearer = kHorizon * units.length / size;
    return placement;
  }
  placement.point = units.ToWorking(target);
  const double claim = side == Side::kAverage ? 0 : surface.summary().surface_error / units.length;
  const std::optional<SurfaceFoot> closest =
      FindClosestPoint(surface, placement.point, std::max(surface.thickness(), claim));
  if (!closest) return placement;
  if (closest->foot.distance() <= surface.thickness()) {
    placement.status = TargetStatus::kOnSurface;
  } else if (side == Side::kExterior ? closest->foot.height() < 0 : closest->foot.height() > 0) {
    placement.status = TargetStatus::kClaimed;
  } else {
    return placement;
  }
  placement.foot = closest;
  placement.point -= closest->foot.offset;
  return placement;
}

TargetStatus AddNearField(const Plan& plan, const Placement& placement, const FarTarget& target,
                          Side side, NearSum& near_sum, std::span<FieldValue> sums) {
  LimitOutcome outcome;
  if (placement.foot) {
    outcome = AddSurfaceLimit(plan, *placement.foot, side, target.near_panels, near_sum, sums);
  } else {
    outcome.within_budget = near_sum.AddTo(Widen(target.point), target.near_panels, sums);
  }
  for (FieldValue& sum : sums) {
    if (std::isfinite(sum.value) && (outcome.unbounded || std::isfinite(SquaredNorm(sum.gradient))))
      continue;
    sum = {};
    outcome.within_budget = false;
  }
  if (!outcome.within_budget || !plan.meets_budget()) return TargetStatus::kToleranceMissed;
  return outcome.unbounded ? TargetStatus::kGradientUnbounded : placement.status;
}

void EvaluateBlock(const Plan& plan, std::span<const double> targets, std::size_t first,
                   std::size_t count, Side side, NearSum& near_sum, Results& results) {
  const Surface& surface = plan.surface();
  const std::size_t fields = plan.fields().size();
  std::vector<Placement> placements;
  std::vector<FarTarget> far_targets(count);
  for (std::size_t i = 0; i < count; ++i) {
    const double* target = &targets[3 * (first + i)];
    far_targets[i].point =
        placements.emplace_back(Place(surface, {target[0], target[1], target[2]}, side)).point;
    std::vector<std::uint32_t>& near = far_targets[i].near_panels;
    surface.neighbourhoods().ForEachWithin(far_targets[i].point, 0,
                                           [&near](std::uint32_t panel) { near.push_back(panel); });
    std::sort(near.begin(), near.end());
  }
  std::vector<FieldValue> sums(count * fields);
  plan.far_field().AddTo(far_targets, plan.budget().has_gradient(), sums);

  for (std::size_t i = 0; i < count; ++i) {
    const std::span<FieldValue> own = std::span(sums).subspan(i * fields, fields);
    results.statuses[first + i] =
        AddNearField(plan, placements[i], far_targets[i], side, near_sum, own);
    for (std::size_t field = 0; field < fields; ++field) {
      const std::size_t index = (first + i) * fields + field;
      const double factor = plan.fields()[field].scale() * placements[i].nearer;
      results.values[index] = factor * own[field].value;
      for (int axis = 0; axis < 3 && plan.budget().has_gradient(); ++axis) {
        results.gradients[3 * index + axis] =
            factor / surface.units().length * placements[i].nearer * own[field].gradient[axis];
      }
    }
  }
}

}  // namespace

Results EvaluatePlan(const Plan& plan, std::span<const double> targets, Side side, int threads,
                     NearSumFactory make_near_sum) {
  const std::size_t count = targets.size() / 3;
  Results results;
  results.values.resize(count * plan.fields().size());
  if (plan.budget().has_gradient()) results.gradients.resize(3 * results.values.size());
  results.statuses.resize(count);
  ParallelFor((count + kBlock - 1) / kBlock, threads, [&](std::size_t block) {
    EvaluateBlock(plan, targets, block * kBlock, std::min(kBlock, count - block * kBlock), side,
                  *make_near_sum(), results);
  });
  return results;
}

}  // namespace layerpot::core
