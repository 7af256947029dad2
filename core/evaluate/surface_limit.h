// Limits of the fields on the surface.
//
// A limit is the field at a point that is off the surface by 1e-19 of a panel, which double-doubles
// can tell from the surface. The point lies over a spot just inside one panel, so it is on the
// wanted side at edges and corners of any shape.

#ifndef CORE_EVALUATE_SURFACE_LIMIT_H_
#define CORE_EVALUATE_SURFACE_LIMIT_H_

#include <cstdint>
#include <span>

#include "core/evaluate/near_sum.h"
#include "core/evaluate/plan.h"
#include "core/evaluate/settings.h"
#include "core/geometry/closest_point.h"

namespace layerpot::core {

struct LimitOutcome {
  bool within_allowance = true;
  bool unbounded = false;
};

// Adds the near panels' share of the limit at `at` to `sums`, which hold the far field. Derivatives
// that have no limit there become NaN.
LimitOutcome AddSurfaceLimit(const Plan& plan, const SurfaceFoot& at, Side side,
                             std::span<const std::uint32_t> panels, NearSum& near_sum,
                             std::span<Jet> sums);

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_SURFACE_LIMIT_H_
