// Solves for a flow on one discretization.
//
// The flow is the single layer S[f], on both sides of every face. On a rigid body, f is the force
// that it exerts on the fluid. So bodies may be open, thin, or inside one another.
//
// The matrix that GMRES works with has only a few digits. The residual is then measured on the
// finer grid of checks, to the full tolerance, and the part of it that the nodes can represent is
// solved away, again and again. A resistance matrix needs that only once, since by reciprocity it
// can be corrected to the square of the residual.

#ifndef CORE_SOLVE_STOKES_FLOW_ROUND_H_
#define CORE_SOLVE_STOKES_FLOW_ROUND_H_

#include "core/solve/regions/region_solve.h"

namespace layerpot::core {

const Formulation& FlowFormulation();

}  // namespace layerpot::core

#endif  // CORE_SOLVE_STOKES_FLOW_ROUND_H_
