// Green's identity on the cruller, and spherical harmonics on the sphere.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <string>
#include <vector>

#include "core/geometry/shapes.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

using core::Jet;

Jet PointCharge(const Vec3& x) {
  const Vec3 r = x - Vec3{2.3, 1.2, 0.9};
  const double value = 1 / (4 * core::kPi * Norm(r));
  return {value, (-value / SquaredNorm(r)) * r};
}

// S[du/dn] - D[u], which is u inside and 0 outside.
core::LayerPair GreenField(const GeometryPtr& geometry) {
  return {MakeDensity(geometry,
                      [](const Vec3& x, const Vec3& n) { return Dot(PointCharge(x).gradient, n); }),
          MakeDensity(geometry, [](const Vec3& x, const Vec3&) { return -PointCharge(x).value; })};
}

// A point of a built-in shape over a patch's inside, a seam or a corner, by turns.
core::SurfaceJet Spot(const core::Shape& shape, int index, Random& random) {
  core::Uv at{random.Uniform(), random.Uniform()};
  if (index % 3 > 0) at = core::OnSide(random.Below(4), index % 3 == 1 ? at.u : 1);
  return shape.At(random.Below(static_cast<int>(shape.patch_count())), at);
}

void CheckGreenIdentity(const std::string& name, int most_digits) {
  const GeometryPtr geometry = MakeShape(name);
  const core::Shape shape = OrThrow(core::Shape::Parse(name));
  Random random(3);
  std::vector<Vec3> targets;
  std::vector<Jet> exact;
  for (int digits = 1; digits <= most_digits; ++digits) {
    for (int i = 0; i < 60; ++i) {
      const core::SurfaceJet spot = Spot(shape, i, random);
      const bool inside = i % 2 == 0;
      targets.push_back(spot.r + (inside ? -1 : 1) * std::pow(10.0, -digits) * spot.Normal());
      exact.push_back(inside ? PointCharge(targets.back()) : Jet{});
    }
  }
  const Evaluation got =
      Evaluate({GreenField(geometry)}, targets, {.tolerance = 1e-10, .gradient = true});
  double value_error = 0;
  double gradient_error = 0;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine);
    value_error = std::max(value_error, std::abs(got.Value(i) - exact[i].value));
    gradient_error = std::max(gradient_error, Norm(got.Gradient(i) - exact[i].gradient));
  }
  std::cout << name << ": value error " << value_error << ", gradient error " << gradient_error
            << "\n";
  EXPECT_LT(value_error, 2e-9);
  EXPECT_LT(gradient_error, 1e-6);
}

TEST(Cruller, KeepsGreensIdentity) { CheckGreenIdentity("cruller:36x48:p=7", 8); }
TEST(Cruller, KeepsGreensIdentityToTwelveDigitsOfDistance) {
  CheckGreenIdentity("cruller:36x48:p=10", 12);
}

// The solid harmonic z (x^2 - y^2), of degree 3.
Jet Harmonic(const Vec3& r) {
  return {r.z * (r.x * r.x - r.y * r.y), {2 * r.x * r.z, -2 * r.y * r.z, r.x * r.x - r.y * r.y}};
}

// The single and the double layer of that harmonic on the unit sphere.
std::array<Jet, 2> SphereLayers(const Vec3& x, bool inside) {
  Jet f = Harmonic(x);
  if (!inside) {
    const double decay = std::pow(Norm(x), -7);
    f = {decay * f.value, decay * (f.gradient - (7 * f.value / SquaredNorm(x)) * x)};
  }
  const double dlp = (inside ? -4.0 : 3.0) / 7;
  return {Jet{f.value / 7, (1.0 / 7) * f.gradient}, Jet{dlp * f.value, dlp * f.gradient}};
}

class SphereTest : public ::testing::Test {
 protected:
  void Check(const std::string& name, const std::vector<Vec3>& targets, Side side,
             double value_bound, double gradient_bound) {
    geometry_ = MakeShape(name);
    const DensityPtr density =
        MakeDensity(geometry_, [](const Vec3& x, const Vec3&) { return Harmonic(x).value; });
    const Evaluation got = Evaluate({{.slp = density}, {.dlp = density}}, targets,
                                    {.tolerance = 1e-12, .gradient = true, .side = side});
    statuses_ = got.results.statuses;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const auto exact = SphereLayers(
          targets[i], side == Side::kAverage ? Norm(targets[i]) < 1 : side == Side::kInterior);
      for (int field = 0; field < 2; ++field) {
        EXPECT_NEAR(got.Value(i, field), exact[field].value, value_bound)
            << "target " << i << ", field " << field;
        EXPECT_LT(Norm(got.Gradient(i, field) - exact[field].gradient), gradient_bound)
            << "target " << i << ", field " << field;
      }
    }
  }

  GeometryPtr geometry_;
  std::vector<TargetStatus> statuses_;
};

TEST_F(SphereTest, EachLayerMatchesSphericalHarmonics) {
  const std::string name = "sphere:4:p=14";
  const core::Shape shape = OrThrow(core::Shape::Parse(name));
  Random random(4);
  std::vector<Vec3> targets = {{0, 0, 0}, {3, -4, 5}};
  for (int i = 0; i < 120; ++i)
    targets.push_back((1 + random.Sign() * random.PowerOfTen(-12, -0.2)) *
                      Spot(shape, i, random).r);
  Check(name, targets, Side::kAverage, 1e-12, 2e-10);
}

TEST_F(SphereTest, ASideClaimsPointsOfTheTrueSurface) {
  const std::string name = "sphere:4:p=8";
  const core::Shape shape = OrThrow(core::Shape::Parse(name));
  Random random(5);
  std::vector<Vec3> targets(60);
  for (std::size_t i = 0; i < targets.size(); ++i)
    targets[i] = Spot(shape, static_cast<int>(i), random).r;
  for (const Side side : {Side::kExterior, Side::kInterior}) {
    Check(name, targets, side, 2e-7, 1e-4);
    EXPECT_GT(std::count(statuses_.begin(), statuses_.end(), TargetStatus::kClaimed), 0);
    EXPECT_GT(std::count(statuses_.begin(), statuses_.end(), TargetStatus::kFine), 0);
  }
  const Vec3 too_deep = (1 - 3 * geometry_->summary().surface_error) * targets[0];
  const Evaluation got =
      Evaluate({{.dlp = MakeConstant(geometry_, 1)}}, {too_deep}, {.side = Side::kExterior});
  EXPECT_EQ(got.results.statuses[0], TargetStatus::kFine);
  EXPECT_NEAR(got.Value(0), -1, 1e-9);
}

TEST_F(SphereTest, NodesGetTheLimitOfTheirSide) {
  const std::string name = "sphere:3:p=13";
  const GeometryPtr geometry = MakeShape(name);
  std::vector<Vec3> targets;
  for (std::size_t i = 0; i < geometry->nodes().size(); i += 84)
    targets.push_back(ToVec(geometry->nodes()[i].point));
  for (const Side side : {Side::kExterior, Side::kInterior}) {
    Check(name, targets, side, 1e-11, 1e-8);
    EXPECT_EQ(statuses_, std::vector(targets.size(), TargetStatus::kOnSurface));
  }
}

TEST(Batches, DoNotChangeResults) {
  const GeometryPtr geometry = MakeShape("torus:4x8:p=6");
  const core::LayerPair field = GreenField(geometry);
  Random random(6);
  std::vector<Vec3> targets;
  for (int i = 0; i < 50; ++i) {
    const core::Node& node =
        geometry->nodes()[random.Below(static_cast<int>(geometry->nodes().size()))];
    targets.push_back(ToVec(node.point) +
                      (i % 5 == 0 ? 0 : random.Sign() * random.PowerOfTen(-8, 0)) *
                          ToVec(node.normal));
  }
  const Evaluation together = Evaluate({field}, targets, {.gradient = true, .threads = 2});
  const std::size_t factorizations = geometry->factorization_count();
  EXPECT_GT(factorizations, 0);
  for (std::size_t i = 0; i < targets.size(); i += 7) {
    const Evaluation alone = Evaluate({field}, {targets[i]}, {.gradient = true});
    EXPECT_EQ(alone.Value(0), together.Value(i));
    EXPECT_EQ(Norm(alone.Gradient(0) - together.Gradient(i)), 0);
  }
  EXPECT_EQ(geometry->factorization_count(), factorizations);
  EXPECT_TRUE(Evaluate({field}, {}, {}).results.values.empty());
}

}  // namespace

}  // namespace layerpot::testing
