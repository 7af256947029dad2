// The layers' values at targets on or near a panel, for every polynomial density at once.
//
// All targets go down one tree of the panel's halves. Those that a Gauss rule on a half can serve
// take it there, and those on a half take singular_rule.h.

#ifndef CORE_SOLVE_OPERATORS_PANEL_MOMENTS_H_
#define CORE_SOLVE_OPERATORS_PANEL_MOMENTS_H_

#include <optional>
#include <span>

#include "core/geometry/cell.h"
#include "core/kernels/layers.h"
#include "core/math/matrix.h"
#include "core/solve/operators/singular_rule.h"

namespace layerpot::core {

struct MomentTarget {
  // From the panel's centre.
  Vec3 offset;
  // Where it lies in the panel's square, if it is on the panel.
  std::optional<Uv> at;
};

// A row of MomentCount(order) numbers for each target, with the principal value on the panel. They
// keep the panel's share of `allowance` for densities whose coefficients fall. Nothing if a target
// that is not meant to be on the panel touches it.
std::optional<Matrix> PanelMoments(const Cell& panel, std::span<const MomentTarget> targets,
                                   int order, const Allowance& allowance);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_PANEL_MOMENTS_H_
