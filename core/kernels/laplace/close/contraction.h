// W[f] of reduction.h for a few harmonic polynomials, from the moments of a contour.
//
// Each polynomial is re-expanded about the target, where it meets the moments. That is a tenth of
// the work of functional.h, which moves the map of all harmonics the other way, but once for all.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_CONTRACTION_H_
#define CORE_KERNELS_LAPLACE_CLOSE_CONTRACTION_H_

#include <span>

#include "core/kernels/laplace/close/functional.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// The highest degree that ContractMoments takes.
inline constexpr int kMaxContractedDegree = 15;

// What a cell's contour gives at one target, in the coordinates of the fit.
struct ContourMoments {
  Vec3 target;
  // D[1].
  double solid_angle = 0;
  // The integral of G H(rho) dr for each harmonic H.
  const Vec3* moments = nullptr;
};

// Writes W of each polynomial, and if asked its gradient without the vortex line. `coefficients`
// has those of one polynomial of `degree` after another, about the origin.
void ContractMoments(const ContourMoments& contour, const double* coefficients, int degree,
                     bool with_gradients, std::span<FunctionalEntry> results);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_CONTRACTION_H_
