// The quaternion scheme on closed surfaces, against closed forms.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "tests/core/support/box_potential.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

constexpr core::EvaluateSettings kOptions = {
    .tolerance = 1e-12, .gradient = true, .method = Method::kQuaternion};

// On the unit sphere, Y = x y z gives S[Y] = Y / 7 and D[Y] = -4 Y / 7 inside, and Y / (7 r^7) and
// 3 Y / (7 r^7) outside.
core::Jet SphereField(const Vec3& r, bool inside, bool single_layer) {
  const double y = r.x * r.y * r.z;
  const Vec3 gradient{r.y * r.z, r.x * r.z, r.x * r.y};
  const double factor = (single_layer ? 1
                         : inside     ? -4
                                      : 3) /
                        (inside ? 7 : 7 * std::pow(Norm(r), 7));
  return {factor * y, factor * (inside ? gradient : gradient - (7 * y / SquaredNorm(r)) * r)};
}

// Checks both layers and their gradients against the residual, and returns it.
// The targets lie on `side`, or within the surface's error of it.
double CheckSphere(const GeometryPtr& sphere, const std::vector<Vec3>& targets, Side side) {
  const DensityPtr y =
      MakeDensity(sphere, [](const Vec3& r, const Vec3&) { return r.x * r.y * r.z; });
  core::EvaluateSettings options = kOptions;
  options.side = side;
  const Evaluation got = Evaluate({{.slp = y}, {.dlp = y}}, targets, options);
  for (std::size_t i = 0; i < targets.size(); ++i) {
    for (const int field : {0, 1}) {
      const core::Jet exact = SphereField(targets[i], side == Side::kInterior, field == 0);
      const double bound = got.results.fit_residual * got.scales[field];
      EXPECT_NEAR(got.Value(i, field), exact.value, bound) << "target " << i;
      EXPECT_LT(Norm(got.Gradient(i, field) - exact.gradient),
                field == 0 ? bound : 100 * bound / sphere->summary().max_patch_diameter)
          << "target " << i;
    }
  }
  return got.results.fit_residual;
}

TEST(QuaternionSurface, BothLayersAndGradientsFollowAResidualOfOrderP) {
  // A corner of three faces, a seam, a diagonal, and directions at random.
  std::vector<Vec3> directions = {Unit(Vec3{1, 1, 1}), Unit(Vec3{1, 1, 0.3}),
                                  Unit(Vec3{1, 0.3, 0.3})};
  Random random(4);
  while (directions.size() < 12) directions.push_back(random.Direction());
  for (const int order : {4, 7}) {
    const std::string suffix = ":p=" + std::to_string(order);
    const GeometryPtr coarse = MakeShape("sphere:4" + suffix);
    const GeometryPtr fine = MakeShape("sphere:8" + suffix);
    for (const Side side : {Side::kExterior, Side::kInterior}) {
      std::vector<Vec3> targets;
      for (const Vec3& direction : directions) {
        for (const double d : {3e-2, 1e-3, 1e-6, 1e-11})
          targets.push_back((side == Side::kExterior ? 1 + d : 1 - d) * direction);
      }
      EXPECT_NEAR(std::log2(CheckSphere(coarse, targets, side) / CheckSphere(fine, targets, side)),
                  order, 0.7);
    }
  }
}

TEST(QuaternionSurface, GivesLimitsAtNodesOnTheDiagonalsToo) {
  const GeometryPtr sphere = MakeShape("sphere:8:p=7");
  std::vector<Vec3> nodes;
  for (const core::Node& node : sphere->nodes().subspan(49 * 9, 49))
    nodes.push_back(ToVec(node.point));
  for (const Side side : {Side::kExterior, Side::kInterior})
    EXPECT_LT(CheckSphere(sphere, nodes, side), 1e-5);
}

TEST(QuaternionSurface, KeepsGaussLawOnPatchesThatCurlRoundTheTarget) {
  Random random(5);
  for (const std::string name : {"sphere:1:p=8", "torus:2x3:p=10", "cruller:6x8:p=7"}) {
    const GeometryPtr geometry = MakeShape(name);
    std::vector<Vec3> targets;
    std::vector<double> exact;
    for (int i = 0; i < 60; ++i) {
      const core::Node& node =
          geometry->nodes()[random.Below(static_cast<int>(geometry->nodes().size()))];
      const double height = random.Sign() * random.PowerOfTen(-8, -0.7);
      targets.push_back(ToVec(node.point) + height * ToVec(node.normal));
      exact.push_back(height < 0 ? -1 : 0);
    }
    const Evaluation got = Evaluate({{.dlp = MakeConstant(geometry, 1)}}, targets, kOptions);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      EXPECT_NEAR(got.Value(i), exact[i], 1e-10) << name << ", target " << i;
      // Only the torus has patches that curl too far for a cone.
      if (name.starts_with("torus") && got.results.statuses[i] != TargetStatus::kFine) continue;
      EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine) << name << ", target " << i;
      EXPECT_LT(Norm(got.Gradient(i)), 1e-9) << name << ", target " << i;
    }
  }
}

TEST(QuaternionSurface, IsExactOnABoxOfTrianglesAboveItsEdgesAndCorners) {
  const Vec3 low{0, 0, 0};
  const Vec3 high{1, 2, 0.5};
  const GeometryPtr box = MakeGeometry(BoxMesh(low, high));
  // By Green's identity, S[n_x] - D[x] is x inside and 0 outside.
  const DensityPtr minus_x = MakeDensity(box, [](const Vec3& r, const Vec3&) { return -r.x; });
  const DensityPtr n_x = MakeDensity(box, [](const Vec3&, const Vec3& n) { return n.x; });
  for (const Vec3& spot : {high, Vec3{1, 0.7, 0.5}, Vec3{0.5, 1, 0.5}}) {
    for (const double d : {0.2, -0.2, 1e-5, -1e-5, 1e-11, -1e-11}) {
      const Vec3 target = spot + d * Vec3{0.5, 0.7, 1};
      const Evaluation got = Evaluate({{.slp = MakeConstant(box, 1)}, {.slp = n_x, .dlp = minus_x}},
                                      {target}, kOptions);
      core::Jet exact;
      for (const core::Jet& face : BoxFacePotentials(low, high, target)) exact += face;
      EXPECT_EQ(got.results.statuses[0], TargetStatus::kFine);
      EXPECT_NEAR(got.Value(0, 0), exact.value, 1e-11) << d;
      EXPECT_LT(Norm(got.Gradient(0, 0) - exact.gradient), 1e-9) << d;
      EXPECT_NEAR(got.Value(0, 1), d < 0 ? target.x : 0, 1e-11) << d;
      EXPECT_LT(Norm(got.Gradient(0, 1) - Vec3{d < 0 ? 1.0 : 0, 0, 0}), 1e-9) << d;
    }
  }
}

TEST(QuaternionSurface, FlagsOnlyTheTargetsThatUseABadFit) {
  const GeometryPtr sphere = MakeShape("sphere:8:p=5");
  const DensityPtr spike = MakeDensity(sphere, [](const Vec3& r, const Vec3&) {
    return std::exp(-300 * SquaredNorm(r - Vec3{0, 0, 1}));
  });
  const Evaluation got = Evaluate({{.dlp = spike}}, {{0, 0.02, 1.01}, {0, 0.02, -1.01}}, kOptions);
  EXPECT_GT(got.results.fit_residual, 0.01);
  EXPECT_EQ(got.results.statuses,
            (std::vector{TargetStatus::kToleranceMissed, TargetStatus::kFine}));
  EXPECT_EQ(Evaluate({{.dlp = spike}}, {{0, 0, 5}}, kOptions).results.fit_residual, 0);
  EXPECT_EQ(Evaluate({{.dlp = spike}}, {{0, 0.02, 1.01}}, {}).results.fit_residual, 0);
}

TEST(QuaternionSurface, FlagsAGradientThatLosesItsDigitsBeforeTheValueDoes) {
  const std::vector<core::LayerPair> fields = {
      {.dlp = MakeDensity(MakeShape("sphere:12:p=2"),
                          [](const Vec3& r, const Vec3&) { return std::cos(3 * r.x); })}};
  const Evaluation value = Evaluate(fields, {{0, 0.02, 1.01}}, {.method = Method::kQuaternion});
  EXPECT_EQ(value.results.statuses[0], TargetStatus::kFine);
  EXPECT_EQ(Evaluate(fields, {{0, 0.02, 1.01}}, kOptions).results.statuses[0],
            TargetStatus::kToleranceMissed);
}

TEST(QuaternionSurface, FactorizesEachTriangleOnceForAllDensitiesAndThreads) {
  const GeometryPtr sphere = MakeShape("sphere:2:p=6");
  std::vector<Vec3> targets;
  Random random(6);
  while (targets.size() < 100) targets.push_back(1.01 * random.Direction());
  const DensityPtr z = MakeDensity(sphere, [](const Vec3& r, const Vec3&) { return r.z; });
  const std::size_t bytes = sphere->memory_bytes();

  core::EvaluateSettings options = kOptions;
  options.threads = 4;
  const Evaluation threaded = Evaluate({{.dlp = z}}, targets, options);
  EXPECT_EQ(sphere->factorization_count(), 2 * sphere->summary().patch_count);
  // Each has 20 x 20 quaternions.
  EXPECT_GT(sphere->memory_bytes(), bytes + sphere->factorization_count() * 400 * 32);

  const Evaluation serial = Evaluate({{.dlp = z}}, targets, kOptions);
  Evaluate({{.slp = z}}, targets, {.tolerance = 1e-4, .method = Method::kQuaternion});
  EXPECT_EQ(sphere->factorization_count(), 2 * sphere->summary().patch_count);
  EXPECT_EQ(threaded.results.values, serial.results.values);
  EXPECT_EQ(threaded.results.gradients, serial.results.gradients);
  EXPECT_EQ(threaded.results.fit_residual, serial.results.fit_residual);
}

}  // namespace
}  // namespace layerpot::testing
