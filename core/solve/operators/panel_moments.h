// The layers' values at targets on or near a panel, for every polynomial density at once.
//
// All targets go down one tree of the panel's halves. Those that a Gauss rule on a half can serve
// take it there, and those on or just above a half take singular_rule.h.

#ifndef CORE_SOLVE_OPERATORS_PANEL_MOMENTS_H_
#define CORE_SOLVE_OPERATORS_PANEL_MOMENTS_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/geometry/cell.h"
#include "core/kernels/layers.h"
#include "core/math/jet.h"
#include "core/math/matrix.h"
#include "core/solve/operators/singular_rule.h"

namespace layerpot::core {

struct MomentTarget {
  ExactVec3 point;
  // If it is on the panel: where in the panel's square, and the step from there to `point` that
  // picks a limit. With no step it gets the principal value.
  std::optional<Uv> at = std::nullopt;
  Vec3 lift = {};
};

struct Moments {
  // MomentCount(order) numbers in each row.
  Matrix rows;
  // The rows that may miss the panel's share of the allowance, as where a surface touches itself.
  // Some may be listed twice.
  std::vector<int> missed;
};

// A row for each target.
Moments PanelMoments(const Cell& panel, std::span<const MomentTarget> targets,
                     const MomentKind& kind, const Allowance& allowance);

// One row: the sum of those of many targets outside the panel's neighbourhood, each times a weight,
// but without S[1]. `field` gives the sum of weight / distance, and for the double layer its
// gradient.
Moments FarMoments(const Cell& panel, absl::FunctionRef<Jet(const Vec3&)> field,
                   const MomentKind& kind, const Allowance& allowance);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_PANEL_MOMENTS_H_
