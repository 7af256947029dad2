// Where an operator takes its values for a target: at the target, or at the limit on the surface
// that an evaluation would give it.

#ifndef CORE_SOLVE_OPERATORS_FIXED_TARGET_H_
#define CORE_SOLVE_OPERATORS_FIXED_TARGET_H_

#include <cstddef>

#include "core/geometry/surface.h"
#include "core/solve/operators/panel_moments.h"
#include "layerpot/field.h"

namespace layerpot::core {

struct FixedTarget {
  // As `near_panel` sees it.
  MomentTarget SeenFrom(std::size_t near_panel) const {
    return near_panel == panel ? place : MomentTarget{place.point};
  }

  MomentTarget place;
  // The one that `place.at` lies on.
  std::size_t panel = 0;
  TargetStatus status = TargetStatus::kFine;
};

// `point` is in working units. The caller must hold the geometry's caches.
FixedTarget FixTarget(const PanelSurface& surface, const Vec3& point, Side side);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_FIXED_TARGET_H_
