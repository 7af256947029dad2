// The exact integrals of solid harmonics over flat triangles, against linear functions.
//
// In the generating function of harmonics.h, the exponent e(r) is linear in r. Its l-th power over
// l!, times the barycentric coordinate of the corner a, has the integral
//
//   2 area h_l(e(a), e(b), e(c), e(a)) / (l + 3)!,
//
// where h_l is the sum of all products of l of its arguments. That takes one step for each degree
// and argument: h_l(x, ..., y, z) = h_l(x, ..., y) + z h_(l-1)(x, ..., y, z).

#ifndef CORE_MATH_TRIANGLE_MOMENTS_H_
#define CORE_MATH_TRIANGLE_MOMENTS_H_

#include "core/math/matrix.h"

namespace layerpot::core {

// `corners` has a column for each triangle, with x, y and z of one corner after another. With n its
// stride, [k][j n + i] is the integral over triangle i of harmonic k times the barycentric
// coordinate of corner j, over twice the area.
Matrix TabulateTriangleMoments(const Matrix& corners, int degree);

}  // namespace layerpot::core

#endif  // CORE_MATH_TRIANGLE_MOMENTS_H_
