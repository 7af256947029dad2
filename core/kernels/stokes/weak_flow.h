// The last resort for flows: graded Gauss rules, on a form whose terms do not cancel.
//
// With Mq as in flow_cell.h, and R[g] the integral of r (r . g) / (4 pi |r|^3),
//
//   u = S[f] / 2 + D[q] + R[g],     p = -2 div S[g],     g = f / 2 + Mq,
//
// where S and D are Laplace's, and g also has the line density q x dr on the cell's sides. The
// gradient of D is in Maue's form. These line terms are not those of line_flow.h, so they cancel
// only between two cells that both take this way.

#ifndef CORE_KERNELS_STOKES_WEAK_FLOW_H_
#define CORE_KERNELS_STOKES_WEAK_FLOW_H_

#include <span>

#include "core/geometry/cell.h"
#include "core/kernels/laplace/close/contour.h"
#include "core/kernels/layers.h"
#include "core/math/jet.h"

namespace layerpot::core {

// As AddAdaptively.
bool AddWeakFlows(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                  const Contour& contour, JumpLookup jumps, const Allowance& allowance,
                  int& work_left, std::span<Jet> sums);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_WEAK_FLOW_H_
