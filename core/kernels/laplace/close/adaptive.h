// The last resort for a cell that no harmonic polynomial fits, such as the tip of a cone: halve it
// towards the target until Gauss rules do. It is slow, but asks nothing of the cell's shape.
//
// The double layer's gradient is taken in Maue's form, the field of the surface current n x grad mu
// plus the vortex line of contour.h. Its terms do not cancel, so it holds at any distance and fits
// together with neighbours that go through the reduction.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_ADAPTIVE_H_
#define CORE_KERNELS_LAPLACE_CLOSE_ADAPTIVE_H_

#include <span>

#include "core/geometry/cell.h"
#include "core/kernels/laplace/close/contour.h"
#include "core/kernels/layers.h"

namespace layerpot::core {

// Adds each field at `target`, which must not lie on the cell, to `sums`. `work_left` and the
// result are those of ForEachSurfaceNode.
bool AddAdaptively(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                   const Contour& contour, JumpLookup jumps, const Allowance& allowance,
                   int& work_left, std::span<Jet> sums);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_ADAPTIVE_H_
