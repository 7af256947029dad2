#include "core/kernels/laplace/quaternion/apex.h"

#include <algorithm>
#include <cmath>

#include "core/geometry/closest_point.h"

namespace layerpot::core {
namespace {

constexpr double kFootPrecision = 0.05;

// The 1-form is singular along the ray, and the edge rules know only of the target. So the ray must
// pass a part of the panel by this share of the target's own distance from it.
constexpr double kClearance = 0.4;

// A ray with this cosine to a simple cell's mean normal climbs faster than the cell does, and also
// clears its rim from a target beside it that is as low as kLowest times its distance.
constexpr double kSteep = 0.8;
constexpr double kLowest = -0.2;

constexpr int kMaxHalvings = 10;

bool MissesBox(const Box& box, const Vec3& start, const Vec3& direction) {
  const double margin = kClearance * box.Distance(start);
  double enter = 0;
  double leave = HUGE_VAL;
  for (int axis = 0; axis < 3; ++axis) {
    const double low = box.low[axis] - margin - start[axis];
    const double high = box.high[axis] + margin - start[axis];
    if (direction[axis] == 0) {
      if (low > 0 || high < 0) return true;
      continue;
    }
    enter = std::max(enter, std::min(low / direction[axis], high / direction[axis]));
    leave = std::min(leave, std::max(low / direction[axis], high / direction[axis]));
  }
  return enter > leave;
}

// False if in doubt.
bool RayMisses(const Cell& cell, const ExactVec3& target, const Vec3& direction, int halvings) {
  const Vec3 local = cell.frame().ToLocal(direction);
  const Vec3 start = cell.frame().ToLocal(Round(target - Widen(cell.center())));
  if (MissesBox(cell.bounds(), start, local)) return true;
  if (cell.is_simple() && std::abs(local.z) >= kSteep) {
    const Foot foot = FindFoot(cell, target, kFootPrecision);
    if (std::copysign(1.0, local.z) * foot.height() > kLowest * foot.distance()) return true;
  }
  if (halvings == kMaxHalvings) return false;
  return std::ranges::all_of(cell.children(), [&](const auto& child) {
    return RayMisses(*child, target, direction, halvings + 1);
  });
}

}  // namespace

std::optional<Vec3> TargetFromApex(const Cell& panel, const ExactVec3& target) {
  const Foot foot = FindFoot(panel, target, kFootPrecision);
  const Vec3 from_apex = foot.offset + std::copysign(panel.radius(), foot.height()) * foot.normal;
  if (!RayMisses(panel, target, Unit(from_apex), 0)) return std::nullopt;
  return from_apex;
}

}  // namespace layerpot::core
