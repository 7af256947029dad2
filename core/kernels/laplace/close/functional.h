// Linear maps from harmonic polynomials to a potential and its gradient, given by what they make of
// each solid harmonic. The four numbers of an entry fill the lanes of a vector.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_FUNCTIONAL_H_
#define CORE_KERNELS_LAPLACE_CLOSE_FUNCTIONAL_H_

#include "core/math/vec3.h"

namespace layerpot::core {

struct FunctionalEntry {
  double value = 0;
  Vec3 gradient;
};

// From a map's entries for the harmonics H(r - origin), makes those for H(r), in place. The
// generating function of math/harmonics.h is a product of three exponentials, so this is three
// one-dimensional convolutions, in O(degree^3) operations.
void RecenterFunctional(const Vec3& origin, int degree, FunctionalEntry* entries);

// The map's result for the polynomial with these coefficients.
FunctionalEntry ApplyFunctional(const FunctionalEntry* entries, const double* coefficients,
                                int count);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_FUNCTIONAL_H_
