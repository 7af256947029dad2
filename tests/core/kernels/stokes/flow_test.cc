// Stokes layers on whole surfaces, by Green's identity: S[t] - D[u] is u inside, and 0 outside.

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "core/geometry/shapes.h"
#include "tests/core/support/fixtures.h"
#include "tests/core/support/point_force.h"

namespace layerpot::testing {
namespace {

using VectorField = std::function<Vec3(const Vec3& point, const Vec3& normal)>;

core::FieldSet FlowOf(const GeometryPtr& geometry, const VectorField& f, const VectorField& q,
                      double viscosity = 1) {
  std::vector<core::LayerPair> components;
  components.reserve(3);
  for (int i = 0; i < 3; ++i) {
    components.push_back(
        {MakeDensity(geometry, [&](const Vec3& x, const Vec3& n) { return f(x, n)[i]; }),
         MakeDensity(geometry, [&](const Vec3& x, const Vec3& n) { return q(x, n)[i]; })});
  }
  return OrThrow(core::FieldSet::OfFlows(components, {viscosity}));
}

Results At(const core::FieldSet& flow, const std::vector<Vec3>& targets,
           const core::EvaluateSettings& settings) {
  std::vector<double> points;
  for (const Vec3& target : targets) points.insert(points.end(), {target.x, target.y, target.z});
  return OrThrow(core::EvaluateOnce(flow, points, settings));
}

// The largest errors of the velocity, the pressure and the gradient.
class FlowErrors {
 public:
  void Add(const Results& results, std::size_t target, const Vec3& velocity, double pressure,
           const std::array<Vec3, 3>& gradient) {
    const double* got = &results.values[4 * target];
    Include(0, Norm(Vec3{got[0], got[1], got[2]} - velocity));
    Include(1, std::abs(got[3] - pressure));
    for (std::size_t k = 0; k < 9; ++k)
      Include(2, std::abs(results.gradients[9 * target + k] -
                          gradient[k / 3][static_cast<int>(k % 3)]));
  }
  double operator[](int kind) const { return errors_[kind]; }

 private:
  void Include(int kind, double error) {
    errors_[kind] = std::isnan(error) ? HUGE_VAL : std::max(errors_[kind], error);
  }

  std::array<double, 3> errors_ = {};
};

TEST(FlowTest, KeepsGreensIdentityOnBothSidesOfATorus) {
  const PointForce source{{0.3, 0.2, 2}, {3, -4, 5}, 2.5};
  const core::FieldSet flow = FlowOf(
      MakeShape("torus:10x20:p=10"),
      [&](const Vec3& x, const Vec3& n) { return source.Traction(x, n); },
      [&](const Vec3& x, const Vec3&) { return -1.0 * source.Velocity(x); }, source.viscosity);
  const core::Shape torus = OrThrow(core::Shape::Parse("torus:1x1"));
  Random random(1);
  std::vector<Vec3> targets;
  for (int i = 0; i < 180; ++i) {
    // Every third is above a corner of four patches.
    const core::SurfaceJet spot =
        torus.At(0, i % 3 == 0 ? core::Uv{0.2 * random.Below(5), 0.4}
                               : core::Uv{random.Uniform(), random.Uniform()});
    targets.push_back(spot.r + (i % 2 == 0 ? -1 : 1) * std::pow(10.0, -1 - i / 20) * spot.Normal());
  }
  for (const core::FarMethod method : {core::FarMethod::kDirect, core::FarMethod::kMultipole}) {
    const Results results =
        At(flow, targets, {.tolerance = 1e-10, .gradient = true, .far_method = method});
    FlowErrors errors;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const Vec3& x = targets[i];
      const PointForce seen = i % 2 == 0 ? source : PointForce{source.place, {}};
      EXPECT_EQ(results.statuses[i], TargetStatus::kFine);
      errors.Add(results, i, seen.Velocity(x), seen.Pressure(x),
                 {seen.Gradient(x, 0), seen.Gradient(x, 1), seen.Gradient(x, 2)});
    }
    EXPECT_LT(errors[0], 2e-9);
    EXPECT_LT(errors[1], 1e-6);
    EXPECT_LT(errors[2], 1e-6);
  }
}

// A flow with a quadratic velocity, in a box of the given `size` that starts at `low`. Flat faces
// hold its data exactly, so all of its error is the evaluator's.
struct BoxFlow {
  Vec3 Velocity(const Vec3& point) const {
    const Vec3 x = 1 / size * (point - low);
    return {x.y * x.y + x.z, x.y - 2 * x.x + 1, x.x - x.z};
  }
  double Pressure(const Vec3& point) const { return 2 * (point.x - low.x) / (size * size); }
  std::array<Vec3, 3> Gradient(const Vec3& point) const {
    return {1 / size * Vec3{0, 2 * (point.y - low.y) / size, 1}, 1 / size * Vec3{-2, 1, 0},
            1 / size * Vec3{1, 0, -1}};
  }
  core::FieldSet Layers() const {
    const auto traction = [this](const Vec3& x, const Vec3& n) {
      const auto [gx, gy, gz] = Gradient(x);
      return core::Frame{gx, gy, gz}.ToLocal(n) + core::Frame{gx, gy, gz}.ToGlobal(n) -
             Pressure(x) * n;
    };
    return FlowOf(MakeGeometry(BoxMesh(low, low + Vec3{size, size, size})), traction,
                  [this](const Vec3& x, const Vec3&) { return -1.0 * Velocity(x); });
  }

  Vec3 low;
  double size = 1;
};

TEST(FlowTest, KeepsThePromiseAtEdgesAndCornersInAnyUnitsAndFarFromTheOrigin) {
  for (const auto& [box, tolerance] :
       {std::pair(BoxFlow{{0, 0, 0}, 1}, 1e-12), std::pair(BoxFlow{{0, 0, 0}, 0x1p-30}, 1e-9),
        std::pair(BoxFlow{{0x1p41, 0, -0x1p40}, 0x1p30}, 1e-9)}) {
    std::vector<Vec3> targets;
    for (const double distance : {1e-1, 1e-3, 1e-6, 1e-9, 1e-12}) {
      // Far from the origin, the last is within the rounding of the surface.
      if (distance * box.size < 1e-13 * Norm(box.low)) continue;
      for (const Vec3& spot :
           {Vec3{0.3, 0.6, 0}, Vec3{0.4, 0.4, 0}, Vec3{0.7, 0, 0}, Vec3{0, 0, 0}}) {
        for (const double side : {1, -1})
          targets.push_back(box.low + box.size * (spot + side * distance * Vec3{1, 1, 1}));
      }
    }
    const core::FieldSet flow = box.Layers();
    const Results results =
        At(flow, targets,
           {.tolerance = tolerance, .gradient = true, .far_method = core::FarMethod::kMultipole});
    FlowErrors errors;
    for (std::size_t i = 0; i < targets.size(); i += 2) {
      EXPECT_EQ(results.statuses[i], TargetStatus::kFine);
      errors.Add(results, i, box.Velocity(targets[i]), box.Pressure(targets[i]),
                 box.Gradient(targets[i]));
      errors.Add(results, i + 1, {}, 0, {});
    }
    const double bound = tolerance * flow.Scales()[0];
    const double h = flow.geometry()->summary().max_patch_diameter;
    EXPECT_LT(errors[0], bound) << box.size;
    EXPECT_LT(errors[1], 100 * bound / h) << box.size;
    EXPECT_LT(errors[2], 1e4 * bound / h) << box.size;
  }
}

TEST(FlowTest, GivesTheLimitsOnTheSurface) {
  const BoxFlow box;
  const std::vector<Vec3> targets = {{0.3, 0.6, 0}, {0.4, 0.4, 1}, {0.7, 0, 0}, {1, 1, 1}};
  for (const auto& [side, share] : {std::pair(Side::kInterior, 1.0), std::pair(Side::kAverage, 0.5),
                                    std::pair(Side::kExterior, 0.0)}) {
    const Results results = At(box.Layers(), targets, {.gradient = true, .side = side});
    FlowErrors errors;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const auto [gx, gy, gz] = box.Gradient(targets[i]);
      EXPECT_EQ(results.statuses[i], TargetStatus::kOnSurface);
      errors.Add(results, i, share * box.Velocity(targets[i]), share * box.Pressure(targets[i]),
                 {share * gx, share * gy, share * gz});
    }
    EXPECT_LT(errors[0], 1e-9);
    EXPECT_LT(std::max(errors[1], errors[2]), 1e-7);
  }
}

TEST(FlowTest, HasNoPressureOnAnEdgeWhereThatIsUnbounded) {
  const core::FieldSet flow = FlowOf(
      MakeGeometry(BoxMesh({0, 0, 0}, {1, 1, 1})),
      [](const Vec3&, const Vec3&) {
        return Vec3{0, 0, 1};
      },
      [](const Vec3&, const Vec3&) { return Vec3{}; });
  const Results results = At(flow, {{0.7, 0, 0}, {0.7, -1e-11, -1e-11}}, {});
  EXPECT_EQ(results.statuses, (std::vector{TargetStatus::kGradientUnbounded, TargetStatus::kFine}));
  EXPECT_NEAR(results.values[2], results.values[6], 1e-8);
  EXPECT_TRUE(std::isnan(results.values[3]));
}

// A unit sphere with the force 1.5 U moves at U.
TEST(FlowTest, FadesAsTheFlowRoundASphereDoes) {
  const core::FieldSet flow = FlowOf(
      MakeShape("sphere:2:p=12"),
      [](const Vec3&, const Vec3&) {
        return Vec3{0, 0, 1.5};
      },
      [](const Vec3&, const Vec3&) {
        return Vec3{1, 2, 3};
      });
  for (const double r : {1.5, 30.0, 1e4, 1e60}) {
    const Results results = At(flow, {{0, 0, r}}, {.far_method = core::FarMethod::kMultipole});
    EXPECT_NEAR(results.values[2] * r, 1.5 - 0.5 / (r * r), 1e-8);
    EXPECT_NEAR(results.values[3] * r * r, 1.5, 1e-7);
  }
}

TEST(FlowTest, RefusesWhatAFlowCannotHave) {
  const core::LayerPair one = {.slp = MakeConstant(MakeShape("sphere:1:p=4"), 1)};
  EXPECT_FALSE(core::FieldSet::OfFlows({one, one}, {}).ok());
  for (const double viscosity : {0.0, -1.0, HUGE_VAL, std::nan("")})
    EXPECT_FALSE(core::FieldSet::OfFlows({one, one, one}, {viscosity}).ok());
  const auto flow = core::FieldSet::OfFlows({one, one, one}, {});
  const std::vector<double> target = {0, 0, 2};
  EXPECT_TRUE(core::EvaluateOnce(flow, target, {}).ok());
  EXPECT_FALSE(core::EvaluateOnce(flow, target, {.hessian = true}).ok());
  EXPECT_FALSE(core::EvaluateOnce(flow, target, {.method = Method::kQuaternion}).ok());
}

}  // namespace
}  // namespace layerpot::testing
