// The basis and the collocation, against polynomials in closed form.

#include "core/kernels/laplace/quaternion/basis.h"

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <vector>

#include "core/geometry/element.h"
#include "core/kernels/laplace/quaternion/collocation.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

using core::Quaternion;

Vec3 BasisAt(int k, int l, const Vec3& point) {
  return core::QuaternionBasis(k)[k * (k - 1) / 2 + l - 1].At(
      core::HarmonicsAt(std::span(&point, 1), k - 1), 0);
}

TEST(QuaternionBasis, IsTheGradientOfThePapersPolynomials) {
  const Vec3 r{0.3, -0.7, 0.5};
  const auto [x, y, z] = r;
  EXPECT_LT(Norm(BasisAt(1, 1, r) - Vec3{0, 0, 1}), 1e-15);
  EXPECT_LT(Norm(BasisAt(2, 2, r) - Vec3{0, 2 * y, -2 * z}), 1e-15);
  EXPECT_LT(Norm(BasisAt(3, 1, r) - Vec3{3 * (x * x - z * z), 0, -6 * x * z}), 1e-15);
  EXPECT_LT(Norm(BasisAt(3, 3, r) - Vec3{y * z, x * z, x * y}), 1e-15);
  EXPECT_LT(Norm(BasisAt(4, 3, r) -
                 Vec3{6 * x * y * z, 3 * x * x * z - z * z * z, 3 * x * x * y - 3 * y * z * z}),
            1e-14);
  // The last one is z Im (x + i y)^6 / 2.
  const std::complex<double> fifth = std::pow(std::complex(x, y), 5);
  EXPECT_LT(Norm(BasisAt(7, 7, r) - Vec3{3 * z * fifth.imag(), 3 * z * fifth.real(),
                                         (fifth * std::complex(x, y)).imag() / 2}),
            1e-14);
}

// For orthonormal a and b, the powers of (a . r) - (a b) (b . r) are in the span of the basis.
Quaternion FueterPower(const Vec3& a, const Vec3& b, const Vec3& r, int degree) {
  Quaternion power{1};
  for (int k = 0; k < degree; ++k) power = power * Quaternion{Dot(a, r), -Dot(b, r) * Cross(a, b)};
  return power;
}

TEST(QuaternionCollocation, RecoversEveryPolynomialOfItsSpaceOffACurvedTriangle) {
  Random random(1);
  for (int order = 1; order <= 12; ++order) {
    const Vec3 a = random.Direction();
    const Vec3 b = Unit(Cross(a, random.Direction()));
    const Quaternion factor{random.Uniform(), random.InCube()};
    const auto exact = [&](const Vec3& r) { return FueterPower(a, b, r, order - 1) * factor; };
    const auto surface = [](double x, double y) { return Vec3{x, y, 0.2 * x * y - 0.1 * x * x}; };
    std::vector<Vec3> nodes;
    std::vector<Quaternion> values;
    for (const auto& [u, v] : core::Element::GaussTriangle(order).nodes())
      values.push_back(exact(nodes.emplace_back(surface(u, v))));

    const core::Collocation collocation(order, nodes);
    const core::QuaternionPolynomial fit = collocation.Fit(values);
    const Vec3 point = surface(0.31, 0.42) + Vec3{0, 0, 0.1};
    const Vec3 offset = point - collocation.origin();
    const core::Matrix harmonics = core::HarmonicsAt(std::span(&offset, 1), order - 1);
    Quaternion sum;
    for (int k = 0; k < std::ssize(fit); ++k) sum += harmonics[k][0] * fit[k];
    EXPECT_LT(Norm(sum - exact(point)), 1e-12) << "order " << order;
  }
}

}  // namespace
}  // namespace layerpot::testing
