// The quaternion scheme on single patches, against adaptive quadrature in long double.

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "tests/core/support/fixtures.h"
#include "tests/core/support/reference.h"

namespace layerpot::testing {
namespace {

struct PatchCase {
  bool is_triangle = false;
  int order = 0;
  double bend = 0;
  // The densities have every term of total degree up to `degree`, each smaller by `decay` a degree.
  int degree = 0;
  double decay = 1;
  double width = 0.8;
};

Vec3 ToDouble(const Point& a) {
  return {static_cast<double>(a[0]), static_cast<double>(a[1]), static_cast<double>(a[2])};
}

// The largest errors so far, over the field's scale.
struct Errors {
  double value = 0;
  double gradient = 0;
  double residual = 0;
  bool flagged = false;

  void Include(const core::LayerPair& field, const Vec3& target, const Potential& exact) {
    const Evaluation got = Evaluate(
        {field}, {target}, {.tolerance = 1e-12, .gradient = true, .method = Method::kQuaternion});
    const Vec3 exact_gradient = ToDouble({exact[1], exact[2], exact[3]});
    value = std::max<double>(value, std::abs(got.Value(0) - exact[0]) / got.scales[0]);
    // Beside the free edge the gradient is large, and the input's rounding shows in it.
    gradient = std::max(gradient, Norm(got.Gradient(0) - exact_gradient) /
                                      std::max(got.scales[0], Norm(exact_gradient)));
    residual = std::max(residual, got.results.fit_residual);
    flagged = flagged || got.results.statuses[0] != TargetStatus::kFine;
  }
};

class PatchProblem {
 public:
  explicit PatchProblem(const PatchCase& setup) {
    const Real bend = setup.bend;
    const Real width = setup.width;
    patch_ = {setup.is_triangle,
              {{{0.1L, 0.2L, 0.3L}, {1, 0, 0}, {0, 0, -bend}},
               {{0.2L * width, width, 0}, {0, 0, 0.3L * bend}, {}},
               {{0, 0, -0.5L * bend}, {}, {}}}};
    Random random(setup.order);
    for (int j = 0; j <= setup.degree; ++j) {
      std::vector<Real>& row = density_.terms.emplace_back();
      for (int i = 0; i + j <= setup.degree; ++i)
        row.push_back((i + j == 0 ? 1 : random.Uniform()) * std::pow(setup.decay, i + j));
    }

    TrianglePatches triangle;
    std::vector<double> values;
    const GaussRule gauss(setup.order);
    for (int j = 0; j < setup.order; ++j) {
      for (int i = 0; i < setup.order - (setup.is_triangle ? j : 0); ++i) {
        const auto at = [&](int k) {
          return setup.is_triangle ? 2.0L * k / (setup.order - 1) - 1 : gauss.nodes[k];
        };
        for (const int k : {i, j}) triangle.reference_nodes.push_back((1 + at(k)) / 2);
        const Point point = patch_(at(i), at(j))[0];
        triangle.points.insert(triangle.points.end(), point.begin(), point.end());
        values.push_back(density_(at(i), at(j))[0]);
      }
    }
    const GeometryPtr geometry = setup.is_triangle
                                     ? MakeGeometry(triangle)
                                     : MakeGeometry(QuadPatches{setup.order, triangle.points});
    values_ = OrThrow(core::BuiltDensity::Create(geometry, values));
  }

  // The errors of the single and of the double layer. Targets are over the inside, the diagonal (or
  // a triangle's long side), a side and a corner, and beside the patch. On a bent patch, those just
  // below lie under the paper's cone.
  std::array<Errors, 2> Measure() const {
    const Real diagonal = patch_.is_triangle ? 0.3L : -0.3L;
    const std::vector<Point> spots = {
        {-0.5L, -0.1L, 1.5L},     {-0.5L, -0.1L, -0.06L},      {-0.5L, -0.1L, -1e-3L},
        {-0.5L, -0.1L, 1e-3L},    {-0.3L, diagonal, 0.1L},     {-0.3L, diagonal - 1e-5L, -1e-4L},
        {-0.3L, diagonal, 1e-4L}, {-1 + 1e-5L, -0.4L, -1e-4L}, {-1, -1, 1e-4L},
        {-1, -1, -0.2L},          {-0.2L, -1.3L, -1e-2L}};
    std::array<Errors, 2> errors;
    for (const auto& [u, v, height] : spots) {
      const Vec3 target =
          ToDouble(patch_(u, v)[0]) + static_cast<double>(height) * ToDouble(patch_.Normal(u, v));
      const LayerPotentials exact =
          Integrate(patch_, density_, density_, {target.x, target.y, target.z},
                    {.u = u, .v = std::max(v, -1.0L), .by_parts = true});
      errors[0].Include({.slp = values_}, target, exact.slp);
      errors[1].Include({.dlp = values_}, target, exact.dlp);
    }
    return errors;
  }

 private:
  Patch patch_;
  Chebyshev density_;
  DensityPtr values_;
};

// A target 1e-4 from a free edge sees the rounding of the patch's nodes magnified so much.
constexpr double kValueRounding = 1e-11;
constexpr double kGradientRounding = 1e-9;

void ExpectExact(const Errors& errors) {
  EXPECT_LT(errors.value, kValueRounding);
  EXPECT_LT(errors.gradient, kGradientRounding);
  // It allows for rounding on the cone, which is 3^9 times that on the patch at order 10.
  EXPECT_LT(errors.residual, 1e-10);
  EXPECT_FALSE(errors.flagged);
}

class QuaternionPatch : public ::testing::TestWithParam<bool> {};

TEST_P(QuaternionPatch, IsExactForAConstantDoubleLayerOnABentPatch) {
  for (const double bend : {0.3, -0.8})
    ExpectExact(PatchProblem({.is_triangle = GetParam(), .order = 4, .bend = bend}).Measure()[1]);
}

TEST_P(QuaternionPatch, IsExactForPolynomialsOnAFlatPatch) {
  for (const int order : {2, 7, 10}) {
    SCOPED_TRACE(order);
    // The single layer's density n r sigma has one degree more.
    const PatchProblem problem(
        {.is_triangle = GetParam(), .order = order, .degree = order - 2, .decay = 0.3});
    for (const Errors& errors : problem.Measure()) ExpectExact(errors);
  }
}

TEST_P(QuaternionPatch, ErrsByNoMoreThanItsResidualSays) {
  const std::vector<PatchCase> cases = {
      {.order = 3, .bend = 0.02, .degree = 2, .decay = 0.02},
      {.order = 7, .bend = 0.1, .degree = 4, .decay = 0.2},
      {.order = 10, .bend = 0.05, .degree = 4, .decay = 0.2},
      {.order = 7, .bend = 0.6, .degree = 6, .decay = 1},
      // Off a thin patch the fit grows fast, and rounding sets the error.
      {.order = 5, .degree = 3, .width = GetParam() ? 0.1 : 1e-3},
  };
  for (PatchCase setup : cases) {
    setup.is_triangle = GetParam();
    SCOPED_TRACE(::testing::Message() << "order " << setup.order << ", bend " << setup.bend);
    for (const Errors& errors : PatchProblem(setup).Measure()) {
      EXPECT_LT(errors.value, 2 * errors.residual + kValueRounding);
      EXPECT_LT(errors.gradient, 100 * errors.residual / setup.width + kGradientRounding);
      EXPECT_EQ(errors.flagged, errors.residual > 0.01);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Shapes, QuaternionPatch, ::testing::Bool(), [](const auto& info) {
  return info.param ? "Triangle" : "Quadrilateral";
});

}  // namespace
}  // namespace layerpot::testing
