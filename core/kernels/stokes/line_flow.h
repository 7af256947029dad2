// The terms of a cell's flow that are line integrals of q itself.
//
// They grow like 1 / distance, as the vortex line of laplace/close/contour.h does, and cancel on
// paper between two close cells in the same way.

#ifndef CORE_KERNELS_STOKES_LINE_FLOW_H_
#define CORE_KERNELS_STOKES_LINE_FLOW_H_

#include <span>

#include "core/kernels/laplace/close/contour.h"
#include "core/kernels/layers.h"
#include "core/kernels/stokes/flow.h"

namespace layerpot::core {

// The vector with these components.
Series1<Vec3> Joined(const Series1<double>& x, const Series1<double>& y, const Series1<double>& z);

// The q, or its jump, that these terms take along `piece`. Empty if they vanish there. `traces` has
// the three components of flow `index` on that side.
Series1<Vec3> LineStrength(const Cell& cell, const ContourPiece& piece, std::size_t index,
                           std::span<const Series1<double>> traces, JumpLookup jumps);

// Adds one node of the terms that go with flow_cell.h. `offset` leads from the target to the node,
// and `weight` is G dr.
void AddLineFlow(const Vec3& offset, const Vec3& weight, const Vec3& q, bool has_gradient,
                 Flow& flow);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_LINE_FLOW_H_
