// Each part of Laplace's close field alone on one cell, against adaptive quadrature in long double.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include "core/kernels/laplace/close/adaptive.h"
#include "core/kernels/laplace/close/edge_rule.h"
#include "core/kernels/laplace/close/fit.h"
#include "core/kernels/laplace/close/flat_triangles.h"
#include "core/kernels/laplace/close/gradient_gram.h"
#include "core/kernels/laplace/close/reduction.h"
#include "core/kernels/laplace/far/expansion_sum.h"
#include "core/kernels/laplace/far/source_sum.h"
#include "core/kernels/laplace/flat/linear_triangles.h"
#include "core/kernels/smooth_rule.h"
#include "core/math/harmonics.h"
#include "tests/core/support/fixtures.h"
#include "tests/core/support/reference.h"

namespace layerpot::core {
namespace {

constexpr Allowance kAllowed = {.value = 1e-10, .gradient = 1e-8, .hessian = 1e-6};

Crossing NoJumps(std::size_t, std::int64_t, Series1<double>&) { return Crossing::kContinuous; }

// An open patch with both layers, as the engine and as the reference see it.
struct OneCell {
  static OneCell Curved() {
    return OneCell({false,
                    {{{0, 0, 0}, {1, 0, 0.125}, {0, 0, 0.03125}},
                     {{0.25, 0.75, 0}, {0, 0, 0.015625}, {0, 0, 0}},
                     {{0, 0, -0.015625}, {0, 0, 0}, {0, 0, 0}}}},
                   {{{0.25, 0.125}, {-0.125, 0}}}, {{{0.5, 0.25}, {0.125, 0.0625}}});
  }

  static OneCell FlatTriangle() {
    return OneCell({true, {{{0, 0, 0}, {1, 0, 0.25}}, {{0.25, 0.75, 0}, {0, 0, 0}}}}, {{{0.5}}},
                   {{{-0.75}}});
  }

  static OneCell LinearTriangle() {
    return OneCell(FlatTriangle().patch, {{{0.5, -0.25}, {0.375}}}, {{{-0.25, 0.5}, {0.125}}});
  }

  OneCell(testing::Patch given, testing::Chebyshev given_sigma, testing::Chebyshev given_mu)
      : patch(std::move(given)),
        sigma(std::move(given_sigma)),
        mu(std::move(given_mu)),
        cell(Shape(patch),
             {{{}, {}, {patch.is_triangle ? CellSide::kCollapsed : CellSide::kOpen}, {}}}, nullptr),
        fields{{ToSeries(sigma), ToSeries(mu), true, true}} {}

  // Patches have terms that doubles hold exactly, so rounding to those recovers them.
  static Series2<ExactVec3> Shape(const testing::Patch& patch) {
    const int terms = static_cast<int>(patch.terms.size());
    const auto snap = [](double x) { return std::round(x * 0x1p20) * 0x1p-20; };
    return Interpolate<Vec3>(
               terms, terms,
               [&](Uv at) {
                 return testing::Narrow(
                     patch(patch.is_triangle ? (1 + at.u) * (1 - at.v) / 2 - 1 : at.u, at.v)[0]);
               })
        .Map([&](const Vec3& c) {
          return Widen({snap(c.x), snap(c.y), snap(c.z)});
        });
  }

  Series2<double> ToSeries(const testing::Chebyshev& density) const {
    const int terms = static_cast<int>(density.terms.size());
    return Interpolate<double>(terms, terms, [&](Uv at) {
      return static_cast<double>(
          density(patch.is_triangle ? (1 + at.u) * (1 - at.v) / 2 - 1 : at.u, at.v)[0]);
    });
  }

  Vec3 Above(Uv at, double height) const {
    return testing::Narrow(patch(at.u, at.v)[0]) +
           height * testing::Narrow(patch.Normal(at.u, at.v));
  }

  void Expect(const Jet& got, Uv at, double height) const {
    SCOPED_TRACE(::testing::Message() << "at " << at.u << ", " << at.v << ", height " << height);
    const Vec3 target = Above(at, height);
    const auto [slp, dlp] =
        Integrate(patch, sigma, mu, {target.x, target.y, target.z}, {at.u, at.v, true});
    const auto sum = [&slp = slp, &dlp = dlp](int k) {
      return static_cast<double>(slp[k] + dlp[k]);
    };
    EXPECT_NEAR(got.value, sum(0), kAllowed.value);
    EXPECT_LT(Norm(got.gradient - Vec3{sum(1), sum(2), sum(3)}), kAllowed.gradient);
    EXPECT_LT(Norm(got.hessian - Symmetric3{sum(4), sum(5), sum(6), sum(7), sum(8), sum(9)}),
              kAllowed.hessian);
  }

  testing::Patch patch;
  testing::Chebyshev sigma;
  testing::Chebyshev mu;
  Cell cell;
  std::vector<Layers> fields;
};

// Inside, beside a side, and past a corner; on both sides.
template <typename Evaluate>
void ExpectAtCloseTargets(const OneCell& one, const Evaluate& evaluate) {
  for (const auto& [at, height] : {std::pair(Uv{-0.3, -0.4}, 1e-6),
                                   {{-0.5, 0.1}, -0.2},
                                   {{-0.2, -0.99}, -1e-3},
                                   {{-1.02, -1.01}, 1e-2}}) {
    Jet got;
    evaluate(Widen(one.Above(at, height)), std::span(&got, 1));
    one.Expect(got, at, height);
  }
}

TEST(SmoothRuleTest, KeepsTheAllowanceAtItsClearance) {
  const OneCell one = OneCell::Curved();
  for (const double height : {0.7, 5.0}) {
    const auto orders =
        ChooseOrders(one.cell, one.fields, {Clearance::From::kCell, height}, kAllowed);
    ASSERT_TRUE(orders.has_value());
    SourceSum sum(1, 2);
    sum.AddAll(MakeSources(one.cell.shape(), one.fields, orders.value_or(RuleOrders{})),
               one.Above({0.2, 0.1}, height) - one.cell.center());
    Jet got;
    sum.MoveTo({&got, 1});
    one.Expect(got, {0.2, 0.1}, height);
  }
}

TEST(EdgeRuleTest, IntegratesAlongAStraightSideAtAnyDistance) {
  const OneCell one = OneCell::FlatTriangle();
  const EdgeCurve edge(one.cell, 0);
  const double length = 2 * Norm(edge.curve[1]);
  for (const double height : {1.0, 1e-4, 1e-7}) {
    const ExactVec3 target = Widen(one.Above({0.5, -1}, height));
    EdgeRule rule;
    rule.Append(edge, -1, 1, LocalTarget(one.cell, target), {1e-12});
    double sum = 0;
    const Matrix& nodes = rule.nodes();
    for (int i = 0; i < rule.count(); ++i)
      sum += std::hypot(nodes[EdgeRule::kWeight][i], nodes[EdgeRule::kWeight + 1][i],
                        nodes[EdgeRule::kWeight + 2][i]);
    const double distance = height / one.cell.radius();
    // The target is rounded by 1e-16, which moves the logarithm by that over the height.
    EXPECT_NEAR(4 * kPi * sum,
                std::asinh(0.75 * length / distance) + std::asinh(0.25 * length / distance),
                1e-11 + 4e-16 / height);
  }
}

TEST(FitTest, MatchesBothDensitiesOrRefuses) {
  OneCell one = OneCell::Curved();
  const Factorizations factorizations;
  const HarmonicFit fit =
      FitLayers(one.cell, one.fields, {.value = 1e-7, .gradient = 1e-5}, factorizations)
          .value_or(HarmonicFit{});
  ASSERT_GT(fit.degree, 0);
  const auto f = [&](const Vec3& point) {
    const Vec3 local =
        (1 / one.cell.radius()) * one.cell.frame().ToLocal(point - one.cell.center());
    Matrix column(3, 1);
    for (int axis = 0; axis < 3; ++axis) column[axis][0] = local[axis];
    const Matrix table = TabulateHarmonics(column, fit.degree);
    double sum = 0;
    for (int k = 0; k < table.rows(); ++k) sum += fit.coefficients[k] * table[k][0];
    return sum;
  };
  for (const Uv at : {Uv{0.3, -0.6}, Uv{1, 1}}) {
    EXPECT_NEAR(f(one.Above(at, 0)), ValueAt(one.fields[0].mu, at), 1e-7);
    EXPECT_NEAR((f(one.Above(at, -1e-4)) - f(one.Above(at, 1e-4))) / 2e-4,
                ValueAt(one.fields[0].sigma, at), 1e-5);
  }

  one.fields[0].mu = Interpolate<double>(16, 16, [](Uv at) { return std::sin(9 * at.u * at.v); });
  EXPECT_FALSE(FitLayers(one.cell, one.fields, kAllowed, factorizations).has_value());
}

TEST(GradientGramTest, HoldsTheProductsOfTheGradients) {
  constexpr int kDegree = 9;
  Matrix point(3, 1);
  for (int axis = 0; axis < 3; ++axis) point[axis][0] = Vec3{1.5, -2, 1.25}[axis];
  const Matrix values = TabulateHarmonics(point, kDegree - 1);
  const Matrix row = values.Transposed();
  const Matrix gram = GradientGram(Multiply(values, row), kDegree);
  for (int a = 1; a < HarmonicCount(kDegree); ++a) {
    for (int b = a; b < HarmonicCount(kDegree); ++b) {
      double product = 0;
      for (int axis = 0; axis < 3; ++axis)
        product +=
            Harmonics()[a].gradient[axis].Of(row[0]) * Harmonics()[b].gradient[axis].Of(row[0]);
      EXPECT_NEAR(gram[a - 1][b - 1], product, 1e-14) << a << ", " << b;
    }
  }
}

// One field and many take different ways from the moments.
TEST(ReductionTest, GivesTheLayersOfItsCell) {
  for (const auto& [is_curved, count] : {std::pair(true, 1), {false, 1}, {true, 7}}) {
    OneCell one = is_curved ? OneCell::Curved() : OneCell::FlatTriangle();
    one.fields.resize(count, Layers(one.fields[0]));
    const Factorizations factorizations;
    const HarmonicFit fit =
        FitLayers(one.cell, one.fields, kAllowed, factorizations).value_or(HarmonicFit{});
    ASSERT_GT(fit.degree, 0);
    const ReducedCell reduced(one.cell, one.fields, fit, kAllowed);
    ReductionWorkspace workspace;
    ExpectAtCloseTargets(one, [&](const ExactVec3& target, std::span<Jet> sums) {
      std::vector<Jet> all(one.fields.size());
      reduced.AddTo(target, {TraceContour(one.cell, {}), NoJumps, 0}, workspace, all);
      sums[0] = all.back();
    });
  }
}

TEST(LastResortTest, GivesTheLayersOfItsCellOrSaysThatItCannot) {
  const OneCell one = OneCell::Curved();
  const auto add = [&](const ExactVec3& target, int parts, std::span<Jet> sums) {
    return AddAdaptively(one.cell, one.fields, target, TraceContour(one.cell, {}), NoJumps,
                         kAllowed, parts, sums);
  };
  ExpectAtCloseTargets(one, [&](const ExactVec3& target, std::span<Jet> sums) {
    EXPECT_TRUE(add(target, 10'000, sums));
  });
  Jet unused;
  EXPECT_FALSE(add(Widen(one.Above({0.1, 0.2}, 1e-6)), 10, {&unused, 1}));
  EXPECT_FALSE(add(Widen(one.Above({0.1, 0.2}, 1e-12)), 10'000, {&unused, 1}));
}

TEST(FlatTrianglesTest, TabulateBothLayers) {
  const OneCell one = OneCell::FlatTriangle();
  ExpectAtCloseTargets(one, [&](const ExactVec3& target, std::span<Jet> sums) {
    Matrix table(FlatTriangles::kRows, 1);
    for (int row = 0; row < 9; ++row)
      table[row][0] = Round(ValueAt(one.cell.exact(), OnSide(row / 3, -1)) - target)[row % 3];
    FlatTriangles::Integrate(table, 1, true);
    const auto layer = [&](int first, int second) {
      const auto vector = [&](int row) {
        return Vec3{table[row][0], table[row + 1][0], table[row + 2][0]};
      };
      const Vec3 top = vector(second);
      const Vec3 rest = vector(second + 3);
      return Jet{table[first][0], vector(first + 1), {top.x, top.y, top.z, rest.x, rest.y, rest.z}};
    };
    sums[0] += one.fields[0].sigma.c[0] * layer(FlatTriangles::kSlp, FlatTriangles::kSlpHessian);
    sums[0] += one.fields[0].mu.c[0] * layer(FlatTriangles::kDlp, FlatTriangles::kDlpHessian);
  });
}

class LinearTrianglesTest : public ::testing::Test {
 protected:
  LinearTrianglesTest() {
    triangles.Resize(1);
    triangles.Set(0, 0, one.cell, one.fields);
  }

  OneCell one = OneCell::LinearTriangle();
  const Sphere sphere = {one.cell.center(), one.cell.radius()};
  LinearTriangles triangles{sphere, 1, 1, kAllowed};
};

TEST_F(LinearTrianglesTest, TakeNothingCurvedOrOfHigherDegree) {
  EXPECT_TRUE(triangles.Qualifies(one.cell, one.fields));
  EXPECT_FALSE(triangles.Qualifies(OneCell::Curved().cell, one.fields));
  one.fields[0].sigma(1, 1) += 1e-12;
  EXPECT_FALSE(triangles.Qualifies(one.cell, one.fields));
  one.fields[0].sigma = {1, 3, {1, 0, 1e-12}};
  EXPECT_FALSE(triangles.Qualifies(one.cell, one.fields));
}

TEST_F(LinearTrianglesTest, GiveTheLayersAndLeaveTargetsBesideASideOrOnThePlane) {
  const std::unique_ptr<ClosedFormSum> sum = triangles.MakeSum();
  const std::vector<std::uint32_t> panels = {0};
  ExpectAtCloseTargets(one, [&](const ExactVec3& target, std::span<Jet> sums) {
    EXPECT_TRUE(sum->AddNear(target, panels, sums).empty());
  });
  for (const Vec3& target : {one.Above({0, -1}, 1e-9), one.Above({-0.5, -0.5}, 0)}) {
    Jet untouched;
    EXPECT_EQ(sum->AddNear(Widen(target), panels, {&untouched, 1}).size(), 1U);
    EXPECT_EQ(untouched.value, 0);
  }
}

TEST_F(LinearTrianglesTest, GiveTheLayersFromAfarAndByAMultipole) {
  Expansion multipole(sphere, 28, 1);
  multipole.AddTriangles(triangles, {0, 1});
  const SourceRange all{0, 1};
  for (const auto& [at, height] : {std::pair(Uv{-0.3, -0.4}, 4.5), {{0, -7}, 0}, {{5, 4}, -9}}) {
    ASSERT_GT(Norm(one.Above(at, height) - sphere.center), 3 * sphere.radius);
    std::array<Jet, 2> got;
    triangles.MakeSum()->AddFar(one.Above(at, height), {&all, 1}, std::span(got).first(1));
    ExpansionSum(multipole, ExpansionSum::Kind::kMultipole, 2)
        .AddTo(one.Above(at, height), std::span(got).last(1));
    for (const Jet& jet : got) one.Expect(jet, at, height);
  }
}

}  // namespace
}  // namespace layerpot::core
