// Papkovich and Neuber's form of a flow, in four harmonic functions:
//
//   u = P + grad Q - x_j grad P_j,      p = -2 div P.
//
// Q depends on the origin of x. Far from that, the last two terms would be large and cancel, so
// each expansion and each fit takes x and Q about its own centre, with its radius as the unit
// length.
//
// A force f and a double layer q with the area vector N, all at y and over 4 pi, have
//
//   P_j:  the charge f_j / 2        and the dipole (q_j N + N_j q) / 2,
//   Q:    the charge y . f / 2      and the dipole ((y . q) N + (y . N) q) / 2.

#ifndef CORE_KERNELS_STOKES_FLOW_POTENTIALS_H_
#define CORE_KERNELS_STOKES_FLOW_POTENTIALS_H_

#include <array>
#include <span>
#include <vector>

#include "core/kernels/laplace/far/expansion.h"
#include "core/kernels/laplace/far/translation.h"
#include "core/kernels/stokes/flow.h"
#include "core/math/jet.h"
#include "core/math/matrix.h"

namespace layerpot::core {

// Adds the flow of P_x, P_y, P_z and Q at `x`. Its gradient needs their second derivatives.
void AddFlowOf(std::span<const Jet> potentials, const Vec3& x, bool has_gradient, Flow& flow);

// Of P_x, P_y, P_z and Q. `y` is in the unit of their sphere.
std::array<double, kFlowSize> ChargesOf(const Vec3& y, const Vec3& force);
std::array<Vec3, kFlowSize> DipolesOf(const Vec3& y, const Vec3& q, const Vec3& area);

// As Potentials::Rebase, for expansions that have these four functions of one flow after another.
void RebaseFlows(std::span<Move> moves, const Sphere& to, std::vector<Expansion>& storage);

// The velocities of such a local expansion, with a row for each component of each flow. `points`
// has the rows x, y and z, in the unit of its sphere.
Matrix TabulateVelocities(const Expansion& local, const Matrix& points);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_FLOW_POTENTIALS_H_
