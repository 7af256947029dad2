// Gauss rules, the sinh rule, Chebyshev series and subdivision, against closed forms.

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "core/quadrature/grid.h"
#include "core/quadrature/series.h"
#include "core/quadrature/sinh_rule.h"
#include "core/quadrature/subdivision.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

TEST(GridTest, GaussRulesAreExactUpToTheirDegree) {
  for (int size = 1; size <= kMaxGridSize; ++size) {
    const Grid& gauss = Grid::Gauss(size);
    for (int degree = 0; degree < 2 * size; ++degree) {
      double sum = 0;
      for (int i = 0; i < size; ++i) sum += gauss.weights()[i] * std::pow(gauss.nodes()[i], degree);
      ASSERT_NEAR(sum, degree % 2 == 0 ? 2.0 / (degree + 1) : 0, 4e-15) << size << ", " << degree;
    }
  }
}

TEST(SinhRuleTest, IntegratesAPoleAtAnyDistanceWithFewNodes) {
  constexpr double kCenter = 0.3;
  SinhRule rule;
  for (const double width : {1.0, 1e-3, 1e-8, 1e-15}) {
    for (const double tolerance : {1e-4, 1e-9, 1e-13}) {
      rule.Place(SinhVariable(-1 - kCenter, width), SinhVariable(1 - kCenter, width),
                 [&](double middle, double half) {
                   return GaussNodesFor(EllipseThrough(middle, kPi / 2, half),
                                        -std::log(tolerance));
                 });
      // The integrand width / ((t - center)^2 + width^2) is 1 / cosh(s) in s.
      double sum = 0;
      for (int i = 0; i < rule.size(); ++i) sum += rule.weights()[i] / std::cosh(rule.nodes()[i]);
      const double exact = std::atan((1 - kCenter) / width) + std::atan((1 + kCenter) / width);
      // The count of nodes gives the rate, and leaves the constant of a pole, 4 pi, to the caller.
      EXPECT_NEAR(sum, exact, 4 * kPi * tolerance) << width;
      EXPECT_LT(rule.size(), 200);
    }
  }
}

double Bump(Uv at) { return std::exp(at.u - at.v / 2); }

TEST(SeriesTest, InterpolatesDifferentiatesAndHalves) {
  const Series2<double> series = Interpolate<double>(18, 16, Bump);
  testing::Random random(1);
  for (int i = 0; i < 20; ++i) {
    const Uv at = {random.Uniform(), random.Uniform()};
    EXPECT_NEAR(ValueAt(series, at), Bump(at), 1e-14);
    EXPECT_NEAR(TangentsAt(series, at).du, Bump(at), 1e-12);
    EXPECT_NEAR(ValueAt(Derivative(series, Axis::kV), at), -Bump(at) / 2, 1e-12);
    EXPECT_NEAR(ValueAt(Half(series, Axis::kU, true), at), Bump({(at.u + 1) / 2, at.v}), 1e-14);
    EXPECT_NEAR(ValueAt(Half(series, Axis::kV, false), at), Bump({at.u, (at.v - 1) / 2}), 1e-14);
    const Series1<double> trace = Trace(series, i % 4);
    EXPECT_NEAR(ValueAt(trace, at.u), Bump(OnSide(i % 4, at.u)), 1e-13);
    EXPECT_NEAR(ValueAt(Restricted(trace, 0.2, 0.6), at.u), Bump(OnSide(i % 4, 0.4 + 0.2 * at.u)),
                1e-13);
  }
}

TEST(SeriesTest, SamplesWithURunningFastest) {
  const Grid& u = Grid::Gauss(3);
  const Grid& v = Grid::Lobatto(4);
  const std::vector<Tangents<double>> samples =
      SampleTangents(Interpolate<double>(18, 16, Bump), u, v);
  ASSERT_EQ(samples.size(), 12U);
  for (int k = 0; k < 12; ++k) {
    const double exact = Bump({u.nodes()[k % 3], v.nodes()[k / 3]});
    EXPECT_NEAR(samples[k].value, exact, 1e-13);
    EXPECT_NEAR(samples[k].dv, -exact / 2, 1e-11);
  }
}

TEST(SubdivideTest, TilesTheWholeInOrder) {
  std::vector<double> ends;
  Subdivide(
      SubSquare{},
      [&](const SubSquare& part) {
        if (part.half.u > 0.125 && std::abs(part.FromWhole({0.3, 0}).u) < 1) return false;
        ends.insert(ends.end(), {part.ToWhole({-1, 0}).u, part.ToWhole({1, 0}).u});
        return true;
      },
      [](const SubSquare& part, bool upper) { return part.Half(Axis::kU, upper); });
  EXPECT_EQ(ends, (std::vector<double>{-1, 0, 0, 0.25, 0.25, 0.5, 0.5, 1}));
}

}  // namespace
}  // namespace layerpot::core
