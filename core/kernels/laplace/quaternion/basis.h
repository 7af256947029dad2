// The basis of the quaternion fit (section 3.2 of the paper that quaternion_sum.h cites).
//
// f^(k,l), for l from 1 to k, is the gradient of a harmonic polynomial of degree k. Up to degree 7
// these are the paper's polynomials, and beyond it the solid harmonics that are odd in z. With
// quaternion coefficients on the right, the functions up to k = p span all polynomials F of degree
// below p with (i d/dx + j d/dy + k d/dz) F = 0. So a fit depends neither on the choice of basis
// nor on the origin and axes.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_BASIS_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_BASIS_H_

#include <span>
#include <vector>

#include "core/kernels/laplace/quaternion/quaternion.h"
#include "core/math/matrix.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// A homogeneous vector polynomial, as a sum over the solid harmonics of its degree.
struct BasisFunction {
  // The index of the first of those harmonics.
  int first = 0;
  std::vector<Vec3> coefficients;

  // `harmonics` is a table from TabulateHarmonics.
  Vec3 At(const Matrix& harmonics, int point) const;
};

// The order (order + 1) / 2 functions f^(k,l) with k up to `order`, by k and then by l.
std::span<const BasisFunction> QuaternionBasis(int order);

// A polynomial with quaternion values: one coefficient for each solid harmonic up to some degree.
using QuaternionPolynomial = std::vector<Quaternion>;

// [k][i] is solid harmonic k at points[i].
Matrix HarmonicsAt(std::span<const Vec3> points, int degree);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_BASIS_H_
