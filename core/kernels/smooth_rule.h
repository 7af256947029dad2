// Gauss rules on a cell, for targets that keep a known distance from it.
//
// Along one parameter t, the kernel is analytic until the complex curve r(t) meets the target,
// which it does on the circle of radius |Im r| about Re r. If those circles stay within the
// clearance for all t in the Bernstein ellipse rho, the kernel's Chebyshev coefficients fall like
// rho^-j. With a_k those of density times Jacobian, an n-point rule then errs by about the sum of
// a_k rho^(k - 2n). So bent cells and rough densities get more nodes, and the two directions get
// their own counts.

#ifndef CORE_KERNELS_SMOOTH_RULE_H_
#define CORE_KERNELS_SMOOTH_RULE_H_

#include <optional>
#include <span>

#include "core/geometry/cell.h"
#include "core/kernels/layers.h"
#include "core/kernels/sources.h"

namespace layerpot::core {

// How far all targets are from a cell's centre, or from every point of it.
struct Clearance {
  enum class From { kCenter, kCell };
  From from = From::kCenter;
  double distance = 0;
};

struct RuleOrders {
  int nu = 0;
  int nv = 0;
};

// The fewest nodes that keep the cell's share of `allowance`, or nothing if they would be so many
// that the reduction, or halving the cell, is cheaper.
std::optional<RuleOrders> ChooseOrders(const Cell& cell, std::span<const Layers> fields,
                                       const Clearance& clearance, const Allowance& allowance);

// The rule on the surface `shape`, as sources.
Sources MakeSources(const Series2<Vec3>& shape, std::span<const Layers> fields, RuleOrders orders);

struct CompositeRule {
  // Relative to the cell's centre.
  Sources sources;
  // False if even many parts did not meet the allowance, as on a patch that folds over itself.
  bool meets_allowance = true;
};

// One rule for targets at least `clearance` from the centre, made of rules on parts of the cell
// where the whole needs them.
CompositeRule MakeCompositeRule(const Cell& cell, std::span<const Layers> fields, double clearance,
                                const Allowance& allowance);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_SMOOTH_RULE_H_
