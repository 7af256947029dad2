// Closed forms for flat triangles with constant densities, as a table with a column for each pair
// of a triangle and a target. The evaluator sums those of ../flat instead.
//
// With a and b the offsets from the target to the ends of a side, m its outward normal in the
// plane, Omega the signed solid angle and h the target's height,
//
//   4 pi S[1]      = sum of (m . a) L - h Omega,
//   4 pi D[1]      = Omega,
//   4 pi grad S[1] = -sum of m L - n Omega,
//   4 pi grad D[1] = -sum of (a x b) w,            w = (|a| + |b|) / (|a| |b| q),
//
// where q = |a| |b| + a . b and L = log((|a| + |b| + |b - a|)^2 / (2 q)). Second derivatives follow
// from the gradients of L, Omega and w.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_FLAT_TRIANGLES_H_
#define CORE_KERNELS_LAPLACE_CLOSE_FLAT_TRIANGLES_H_

#include "core/math/matrix.h"

namespace layerpot::core {

struct FlatTriangles {
  // Where a column of the table has its results. A layer's value is followed by its gradient.
  static constexpr int kSlp = 0;
  static constexpr int kDlp = 4;
  // The squared distance from the nearest side, or 0 if the target may be on the triangle.
  static constexpr int kClearance = 8;
  static constexpr int kSlpHessian = 9;
  static constexpr int kDlpHessian = 15;
  static constexpr int kRows = 21;

  // Fills the first `count` columns. Their first nine rows come in as the three corners' offsets.
  static void Integrate(Matrix& table, int count, bool hessians);
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_FLAT_TRIANGLES_H_
