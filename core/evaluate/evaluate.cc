#include "core/evaluate/evaluate.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "core/evaluate/far_sum.h"
#include "core/evaluate/spatial_order.h"
#include "core/evaluate/surface_limit.h"
#include "core/geometry/closest_point.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {
namespace {

// Beyond this distance only the total charge is seen, and powers of it would soon overflow.
constexpr double kHorizon = 1e40;
// The part of the allowance that the far field may change by, between a target and its foot.
constexpr double kNegligibleMove = 1e-2;

// Evaluates one target after another, in storage that it keeps.
class Worker {
 public:
  Worker(const Plan& plan, Side side, bool by_multipoles, std::unique_ptr<NearSum> near_sum)
      : plan_(plan),
        surface_(plan.surface()),
        side_(side),
        layout_(plan.layout()),
        near_sum_(std::move(near_sum)),
        far_(plan, by_multipoles),
        sums_(plan.field_count() * layout_.components) {}

  void Evaluate(const Vec3& target, std::size_t index, Results& results) {
    const Units& units = surface_.units();
    const Vec3 offset = target - units.origin;
    const double size = std::max({std::abs(offset.x), std::abs(offset.y), std::abs(offset.z)});
    const bool is_beyond = size > kHorizon * units.length;
    const double nearer = is_beyond ? kHorizon * units.length / size : 1;
    results.statuses[index] =
        Sum(is_beyond ? kHorizon * Vec3{offset.x / size, offset.y / size, offset.z / size}
                      : units.ToWorking(target));

    // Each derivative brings a unit of length, and beyond the horizon a power of the distance.
    const double step = nearer / units.length;
    std::size_t entry = index * plan_.field_count() * (layout_.components - layout_.steep);
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      const ScaledField& field = plan_.field(i / layout_.components);
      const double factor = field.scale() * nearer;
      double& value = results.values[index * sums_.size() + i];
      if (layout_.IsSteep(i)) {
        value = factor * step * field.stiffness() * sums_[i].value;
        continue;
      }
      value = factor * sums_[i].value;
      if (layout_.derivatives >= 1)
        std::ranges::copy(ToArray(factor * step * sums_[i].gradient),
                          &results.gradients[3 * entry]);
      if (layout_.derivatives >= 2)
        std::ranges::copy(ToArray(factor * step * step * sums_[i].hessian),
                          &results.hessians[6 * entry]);
      ++entry;
    }
  }

 private:
  void StartWithFarField(const Vec3& point) {
    std::fill(sums_.begin(), sums_.end(), Jet{});
    far_.AddTo(point, sums_);
  }

  // The closest point of the surface, if the target gets the limit there.
  std::optional<SurfaceFoot> FindLimit(const Vec3& point) const {
    const double claim =
        side_ == Side::kAverage ? 0 : surface_.summary().surface_error / surface_.units().length;
    const std::optional<SurfaceFoot> closest =
        claim > surface_.thickness()
            ? FindClosestPoint(surface_, point, claim)
            : FindClosestPoint(surface_, far_.touched_panels(), point, surface_.thickness());
    if (!closest || closest->foot.distance() <= surface_.thickness()) return closest;
    const bool is_wrong_side =
        side_ == Side::kExterior ? closest->foot.height() < 0 : closest->foot.height() > 0;
    return is_wrong_side ? closest : std::nullopt;
  }

  // Leaves the fields at `point`, in working units, in `sums_`.
  TargetStatus Sum(const Vec3& point) {
    StartWithFarField(point);
    TargetStatus status = TargetStatus::kFine;
    LimitOutcome outcome;
    if (const std::optional<SurfaceFoot> limit = FindLimit(point)) {
      status = limit->foot.distance() <= surface_.thickness() ? TargetStatus::kOnSurface
                                                              : TargetStatus::kClaimed;
      // The far field must be taken where the near one is, unless the move is far below the
      // allowance.
      if (limit->foot.distance() * plan_.allowance().crowding >
          kNegligibleMove * plan_.allowance().value)
        StartWithFarField(point - limit->foot.offset);
      outcome = AddSurfaceLimit(plan_, *limit, side_, far_.near_panels(), *near_sum_, sums_);
    } else if (!far_.near_panels().empty()) {
      outcome.within_allowance = near_sum_->AddTo(Widen(point), far_.near_panels(), sums_);
    }
    for (std::size_t i = 0; i < sums_.size(); ++i) {
      Jet& sum = sums_[i];
      if (outcome.unbounded && layout_.IsSteep(i)) continue;
      const double derivatives =
          SquaredNorm(sum.gradient) + (layout_.derivatives >= 2 ? Norm(sum.hessian) : 0);
      if (std::isfinite(sum.value) && (outcome.unbounded || std::isfinite(derivatives))) continue;
      sum = {};
      outcome.within_allowance = false;
    }
    if (!outcome.within_allowance || !plan_.meets_allowance())
      return TargetStatus::kToleranceMissed;
    return outcome.unbounded ? TargetStatus::kGradientUnbounded : status;
  }

  const Plan& plan_;
  const PanelSurface& surface_;
  Side side_;
  Layout layout_;
  std::unique_ptr<NearSum> near_sum_;
  FarSum far_;
  std::vector<Jet> sums_;
};

}  // namespace

Results EvaluatePlan(const Plan& plan, std::span<const double> targets,
                     const EvaluateSettings& options, NearSumFactory make_near_sum) {
  const std::size_t count = targets.size() / 3;
  Results results;
  const std::size_t entries = count * plan.field_count();
  results.values.resize(entries * plan.layout().width(0));
  results.gradients.resize(entries * plan.layout().width(1));
  results.hessians.resize(entries * plan.layout().width(2));
  results.statuses.resize(count);
  const GeometryInfo& summary = plan.surface().summary();
  const std::vector<std::size_t> order = SpatialOrder(targets, summary.box_min, summary.box_max);
  const bool by_multipoles =
      plan.far_field().PrepareFor(count, std::max(count, options.job_size), options.threads);
  ParallelRuns(count, options.threads, [&](IndexSource next) {
    Worker worker(plan, options.side, by_multipoles, make_near_sum());
    while (const std::optional<std::size_t> position = next()) {
      const std::size_t i = order[*position];
      worker.Evaluate({targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]}, i, results);
    }
  });
  return results;
}

}  // namespace layerpot::core
