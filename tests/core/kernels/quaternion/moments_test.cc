// The moments N, M and L against graded Gauss quadrature in long double.

#include "core/kernels/laplace/quaternion/moments.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "tests/core/support/fixtures.h"
#include "tests/core/support/reference.h"

namespace layerpot::testing {
namespace {

using Table = std::array<std::array<Real, core::kMaxMoments>, 4>;

// N, M, L and the drop of M. Works in s = 1 - t, where t r - x = offset - s r has no cancellation.
Table ByQuadrature(const Vec3& x, const Vec3& offset) {
  const auto distance = [&](Real s) {
    Real sum = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const Real part = offset[axis] - s * (Real{x[axis]} + offset[axis]);
      sum += part * part;
    }
    return std::sqrt(sum);
  };
  static const GaussRule gauss(20);
  Table table = {};
  for (Real from = 0; from < 1;) {
    const Real step = std::min({1 - from, 0.3L * distance(from) / Norm(x + offset), 0.25L});
    for (std::size_t i = 0; i < gauss.nodes.size(); ++i) {
      const Real s = from + step * (1 + gauss.nodes[i]) / 2;
      const Real square = distance(s) * distance(s);
      Real term = step / 2 * gauss.weights[i] / distance(s);
      for (int k = 0; k < core::kMaxMoments; ++k, term *= 1 - s) {
        table[0][k] += term;
        table[1][k] += term / square;
        table[2][k] += term / (square * square);
        table[3][k] += s * term / square;
      }
    }
    from += step;
  }
  return table;
}

// Each is measured against the first of its kind, beside which it is summed.
void ExpectMoments(const Vec3& x, const Vec3& offset) {
  const core::Moments moments = core::RayMoments(x, offset, core::kMaxMoments);
  const Table exact = ByQuadrature(x, offset);
  const std::array kinds = {&moments.n, &moments.m, &moments.l, &moments.m_drop};
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    for (int k = 0; k < core::kMaxMoments; ++k) {
      // The recurrences may lose a factor 1.5 a step, and two more powers of k for L.
      ASSERT_LT(std::abs((*kinds[kind])[k] - exact[kind][k]) / exact[kind][0],
                1e-14 * (1 + k * k) * std::pow(1.5, k))
          << "NMLD"[kind] << k << " with |x| = " << Norm(x) << ", |r - x| = " << Norm(offset);
    }
  }
}

TEST(RayMoments, HoldFromNearTheApexToFarAway) {
  Random random(2);
  for (int trial = 0; trial < 300; ++trial) {
    const Vec3 r = random.Direction();
    const Vec3 x = random.PowerOfTen(-0.5, 2) * random.Direction();
    if (Norm(Cross(x, r)) > 0.05) ExpectMoments(x, r - x);
  }
}

TEST(RayMoments, HoldAsTheTargetMeetsTheContour) {
  Random random(3);
  for (int trial = 0; trial < 100; ++trial) {
    const Vec3 x = random.Direction();
    const Vec3 direction = random.Direction();
    if (Dot(direction, x) < 0.9) ExpectMoments(x, random.PowerOfTen(-20, -1) * direction);
  }
}

TEST(RayMoments, HoldOnTheLineOfTheRayWhereThePrintedFormsAreZeroOverZero) {
  for (const double aside : {0.0, 1e-12, 1e-6}) {
    for (const double beyond : {1e-9, 0.2, 2.0})
      ExpectMoments({0, 0, 1 + beyond}, {aside, 0, -beyond});
    ExpectMoments({0, 0, -0.5}, {aside, 0, 1.5});
  }
}

}  // namespace
}  // namespace layerpot::testing
