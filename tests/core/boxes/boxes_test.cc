// Boxes with expansions, against the ordinary way at a far tighter tolerance. The tolerance sweep
// holds both to long double quadrature.

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <iostream>
#include <iterator>
#include <span>
#include <vector>

#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

using core::EvaluateSettings;
using core::FieldSet;
using core::PreparedFields;

// The point at (s, t) of the surface round a spot, and its normal.
using Chart = std::function<std::array<Vec3, 2>(double s, double t)>;

// Within `size` of the chart's origin. They crowd towards its axes, which are seams or edges, and
// towards the surface.
std::vector<double> Cloud(const Chart& chart, double size, int count, unsigned seed = 1) {
  Random random(seed);
  const auto offset = [&](bool crowds) {
    return size * (crowds ? random.Sign() * random.PowerOfTen(-7, 0) : random.Uniform());
  };
  std::vector<double> points;
  for (int i = 0; i < count; ++i) {
    const auto [point, normal] = chart(offset(i % 4 == 0), offset(i % 3 == 0));
    std::ranges::copy(ToArray(point + (i % 50 == 0 ? 0 : offset(i % 5 < 3)) * normal),
                      std::back_inserter(points));
  }
  return points;
}

Chart Plane(const Vec3& origin) {
  return [origin](double s, double t) { return std::array{origin + Vec3{s, t, 0}, Vec3{0, 0, 1}}; };
}

// Round the pole, where four patches of a built-in sphere meet.
std::array<Vec3, 2> Pole(double s, double t) { return {Unit(Vec3{s, t, 1}), Unit(Vec3{s, t, 1})}; }

FieldSet Waves(const GeometryPtr& geometry, double number = 1,
               Continuity continuity = Continuity::kAuto) {
  const auto wave = [&](const Vec3& direction) {
    return MakeDensity(
        geometry,
        [=](const Vec3& x, const Vec3&) { return std::cos(number * Dot(x, direction) + 0.3); },
        continuity);
  };
  return OrThrow(FieldSet::Create(
      {{.slp = wave({1, 2, -1}), .dlp = wave({2, -1, 1})}, {.slp = wave({0, 1, 1})}}));
}

// Expects the promise and the ordinary way's statuses. Returns the part of the targets that boxes
// serve.
double Check(const FieldSet& fields, const std::vector<double>& points, EvaluateSettings settings) {
  settings.box_eagerness = 300;
  std::vector<std::size_t> places;
  const Evaluation got{
      OrThrow(PreparedFields(fields, settings).EvaluateDense(points, settings, places)),
      fields.Scales()};
  const Results plain = OrThrow(core::EvaluateOnce(fields, points, settings));
  EvaluateSettings tight = settings;
  tight.tolerance = std::max(1e-3 * settings.tolerance, 1e-12);
  const Evaluation exact{OrThrow(core::EvaluateOnce(fields, points, tight)), fields.Scales()};
  const double h = fields.geometry()->summary().max_patch_diameter;
  // These cases have patches of nearly one size, and the largest may be this many times the
  // nearest.
  constexpr double kPatchRatio = 1.5;
  double worst = 0;
  for (std::size_t k = 0; k < places.size() * fields.size(); ++k) {
    const std::size_t i = k / fields.size();
    const std::size_t field = k % fields.size();
    const double bound = settings.tolerance * got.scales[field];
    EXPECT_EQ(plain.statuses[places[i]], TargetStatus::kFine);
    worst = std::max(worst, std::abs(got.Value(i, field) - exact.Value(places[i], field)) / bound);
    if (settings.derivatives() > 0)
      worst = std::max(worst, Norm(got.Gradient(i, field) - exact.Gradient(places[i], field)) * h /
                                  (100 * kPatchRatio * bound));
  }
  const double served =
      3.0 * static_cast<double>(places.size()) / static_cast<double>(points.size());
  std::cout << "tolerance " << settings.tolerance << ": served " << served
            << ", worst error over its bound " << worst << "\n";
  EXPECT_LE(worst, 1);
  return served;
}

TEST(BoxesTest, ServeBothSidesOfSeamsAtEachTolerance) {
  const FieldSet coarse = Waves(MakeShape("sphere:6:p=7"));
  for (const double tolerance : {1e-3, 1e-5, 1e-7})
    EXPECT_GT(Check(coarse, Cloud(Pole, 0.05, 1500), {.tolerance = tolerance, .gradient = true}),
              0.5);
  // The kinks are now too strong for a box on a seam.
  EXPECT_GT(Check(coarse, Cloud(Pole, 0.02, 300), {.tolerance = 1e-9, .gradient = true}), 0.1);
  EXPECT_GT(Check(coarse, Cloud(Pole, 0.05, 1500), {.tolerance = 1e-6}), 0.8);
  EXPECT_GT(Check(Waves(MakeShape("sphere:4:p=14")), Cloud(Pole, 0.005, 500),
                  {.tolerance = 1e-12, .gradient = true}),
            0.3);
}

TEST(BoxesTest, LeaveTargetsThatTheSurfaceClaimsToTheOrdinaryWay) {
  EXPECT_GT(Check(Waves(MakeShape("sphere:4:p=5")), Cloud(Pole, 0.05, 800),
                  {.tolerance = 1e-4, .gradient = true, .side = Side::kExterior}),
            0.3);
}

TEST(BoxesTest, KeepClearOfCreasesFreeEdgesAndJumps) {
  const GeometryPtr box = MakeGeometry(BoxMesh({0, 0, 0}, {1, 1, 1}), 3);
  const GeometryPtr plate = MakeGeometry(Mesh{.vertices = {0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1},
                                              .corner_counts = {4},
                                              .indices = {0, 1, 2, 3}},
                                         3);
  for (const double tolerance : {1e-3, 1e-8}) {
    const EvaluateSettings settings{.tolerance = tolerance, .gradient = true};
    for (const GeometryPtr& geometry : {box, plate})
      EXPECT_GT(Check(Waves(geometry), Cloud(Plane({1, 1, 1}), 0.2, 200), settings), 0.2);
    // A jump that is within the tolerance still has a vortex line.
    EXPECT_GT(Check(Waves(MakeShape("sphere:4:p=6"), 1, Continuity::kPerPatch),
                    Cloud(Pole, 0.05, 150), settings),
              0.1);
  }
}

TEST(BoxesTest, SeeTwoSheetsHoweverCloseAndTinyBodies) {
  const EvaluateSettings settings{.tolerance = 1e-4, .gradient = true};
  for (const double gap : {1e-2, 1e-5, 1e-10}) {
    const Mesh twins{.vertices = {-1, -1, 0,   1, -1, 0,   1, 1, 0,   -1, 1, 0,
                                  -2, -2, gap, 2, -2, gap, 2, 2, gap, -2, 2, gap},
                     .corner_counts = {4, 4},
                     .indices = {0, 1, 2, 3, 4, 5, 6, 7}};
    for (const Mesh& mesh : {twins, BoxMesh({-1, -2, 0}, {3, 1, 100 * gap})})
      Check(Waves(MakeGeometry(mesh, 3)), Cloud(Plane({}), 0.05, 100), settings);
  }
  const GeometryPtr speck = OrThrow(core::BuiltGeometry::Create(
      {.parts = {BoxMesh({-1, -1, -2}, {1, 1, -1}), BoxMesh({0, 0, 0}, {1e-4, 1e-4, 1e-4})}}));
  EXPECT_GT(Check(Waves(speck), Cloud(Plane({}), 0.05, 300), settings), 0.3);
}

TEST(BoxesTest, RoughDensitiesGetSmallerBoxes) {
  EXPECT_GT(Check(Waves(MakeShape("sphere:2:p=10"), 30), Cloud(Pole, 0.1, 150),
                  {.tolerance = 1e-6, .gradient = true}),
            0.2);
}

TEST(BoxesTest, AreCutOnlyWhereTargetsCrowd) {
  const FieldSet fields = Waves(MakeShape("sphere:6:p=7"));
  constexpr int kCount = 20'000;
  // Just outside the sphere, within `spread` of the pole.
  const auto served = [&](double spread) {
    Random random(1);
    std::vector<double> points;
    for (int i = 0; i < kCount; ++i) {
      const Vec3 offset = {random.Uniform(), random.Uniform(), random.Uniform()};
      std::ranges::copy(ToArray(1.001 * Unit(Vec3{0, 0, 1} + spread * offset)),
                        std::back_inserter(points));
    }
    const EvaluateSettings settings{.tolerance = 1e-4, .gradient = true};
    std::vector<std::size_t> places;
    OrThrow(PreparedFields(fields, settings).EvaluateDense(points, settings, places));
    return places.size();
  };
  EXPECT_EQ(served(1e3), 0);
  EXPECT_GT(served(0.2), 0.9 * kCount);
}

TEST(BoxesTest, AreEarnedByCountsAndFreedSingly) {
  const FieldSet fields = Waves(MakeShape("sphere:6:p=7"));
  const std::vector<double> points = Cloud(Pole, 0.2, 20'000);
  EvaluateSettings settings{.tolerance = 1e-5, .gradient = true};
  std::vector<std::size_t> places;
  const PreparedFields prepared(fields, settings);
  OrThrow(prepared.EvaluateDense(std::span(points).first(60), settings, places));
  EXPECT_TRUE(places.empty());

  const Results one = OrThrow(PreparedFields(fields, settings).EvaluateWithBoxes(points, settings));
  settings.threads = 3;
  const Results three =
      OrThrow(PreparedFields(fields, settings).EvaluateWithBoxes(points, settings));
  EXPECT_EQ(one.values, three.values);
  EXPECT_EQ(one.statuses, three.statuses);

  OrThrow(prepared.EvaluateDense(points, settings, places));
  const std::vector<double> few = Cloud(Pole, 0.2, 50, 2);
  OrThrow(prepared.EvaluateDense(few, settings, places));
  const std::size_t served = places.size();
  ASSERT_GT(served, 35);
  // The box that was used last stays.
  const std::size_t before = prepared.memory_bytes();
  const std::span<const double> last = std::span(few).subspan(3 * places[0], 3);
  settings.max_box_bytes = 20'000;
  OrThrow(prepared.EvaluateDense(last, settings, places));
  EXPECT_LT(prepared.memory_bytes(), before);
  OrThrow(prepared.EvaluateDense(last, settings, places));
  EXPECT_EQ(places.size(), 1);
  OrThrow(prepared.EvaluateDense(few, settings, places));
  EXPECT_LT(places.size(), served);
}

}  // namespace
}  // namespace layerpot::testing
