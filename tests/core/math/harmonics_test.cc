// Solid harmonics, against the Legendre functions of the standard library.

#include "core/math/harmonics.h"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

constexpr int kDegree = 12;
constexpr int kCount = HarmonicCount(kDegree);

// R_l^m = r^l P_l^m(cos theta) exp(i m phi) / (l + m)!
double ByLegendre(int l, int m, const Vec3& r) {
  const double angle = std::abs(m) * std::atan2(r.y, r.x);
  return std::pow(Norm(r), l) * std::assoc_legendre(l, std::abs(m), r.z / Norm(r)) *
         (m >= 0 ? std::cos(angle) : std::sin(angle)) / std::tgamma(l + std::abs(m) + 1);
}

double PolynomialAt(const std::vector<double>& coefficients, const Vec3& r) {
  double sum = 0;
  for (int l = 0; l <= kDegree; ++l) {
    for (int m = -l; m <= l; ++m) sum += coefficients[HarmonicIndex(l, m)] * ByLegendre(l, m, r);
  }
  return sum;
}

// Each term is at most 1 on the unit sphere.
std::vector<double> RandomPolynomial(testing::Random& random) {
  std::vector<double> coefficients(kCount);
  for (int k = 0; k < kCount; ++k) coefficients[k] = random.Uniform() / Harmonics()[k].bound;
  return coefficients;
}

TEST(HarmonicsTest, TablesAndMomentsAreLegendreFunctionsWithinTheirBounds) {
  constexpr int kPoints = 11;
  testing::Random random(1);
  // Points on the unit sphere, and then their weights.
  Matrix nodes(6, kPoints);
  for (int i = 0; i < kPoints; ++i) {
    const Vec3 point = random.Direction();
    for (int row = 0; row < 6; ++row) nodes[row][i] = row < 3 ? point[row] : random.Uniform();
  }
  const Matrix table = TabulateHarmonics(nodes, kDegree);
  std::vector<Vec3> moments(kCount);
  HarmonicMoments(nodes, kPoints, kDegree, moments.data());

  for (int k = 0; k < kCount; ++k) {
    const int l = Harmonics()[k].degree;
    const double bound = Harmonics()[k].bound;
    Vec3 moment;
    for (int i = 0; i < kPoints; ++i) {
      const double exact =
          ByLegendre(l, k - HarmonicIndex(l, 0), {nodes[0][i], nodes[1][i], nodes[2][i]});
      EXPECT_NEAR(table[k][i], exact, 1e-13 * bound) << k;
      EXPECT_LE(std::abs(exact), bound) << k;
      moment += exact * Vec3{nodes[3][i], nodes[4][i], nodes[5][i]};
    }
    EXPECT_LT(Norm(moments[k] - moment), 1e-12 * bound) << k;
  }
}

TEST(HarmonicsTest, DerivativesMatchDifferences) {
  testing::Random random(2);
  const std::vector<double> polynomial = RandomPolynomial(random);
  const Vec3 point = 0.5 * random.InCube();
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> slope(kCount);
    Differentiate(polynomial, axis, slope.data());
    Vec3 step;
    step[axis] = 1e-5;
    EXPECT_NEAR(
        PolynomialAt(slope, point),
        (PolynomialAt(polynomial, point + step) - PolynomialAt(polynomial, point - step)) / 2e-5,
        1e-7);
  }
}

TEST(HarmonicsTest, AShiftKeepsThePolynomial) {
  testing::Random random(3);
  const std::vector<double> polynomial = RandomPolynomial(random);
  const Vec3 origin = 0.4 * random.InCube();
  const Vec3 point = 0.4 * random.InCube();
  std::vector<double> shifted(kCount);
  HarmonicShift(origin, kDegree).Apply(polynomial.data(), shifted.data());
  EXPECT_NEAR(PolynomialAt(shifted, point), PolynomialAt(polynomial, origin + point), 1e-13);
}

}  // namespace
}  // namespace layerpot::core
