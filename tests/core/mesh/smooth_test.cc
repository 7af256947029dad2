// Subdivision surfaces against subdivision by hand, and the paper's bunny.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <vector>

#include "core/geometry/closest_point.h"
#include "core/mesh/build_surface.h"
#include "tests/core/mesh/meshes.h"
#include "tests/core/mesh/smooth_reference.h"

namespace layerpot::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

// A cube with a roof on one side and a corner cut off: triangles, quadrilaterals and pentagons.
Polygons House() {
  Polygons house = Cube(1);
  house.points.push_back({0.1, 0.2, 2});
  house.points[0] = {-0.4, -1, -1};
  house.points.insert(house.points.end(), {{-1, -0.5, -1}, {-1, -1, -0.3}});
  house.faces = {{10, 4, 6, 2, 9}, {1, 3, 7, 5}, {0, 1, 5, 4, 10}, {2, 6, 7, 3}, {9, 2, 3, 1, 0},
                 {0, 10, 9},       {4, 5, 8},    {5, 7, 8},        {7, 6, 8},    {6, 4, 8}};
  return house;
}

TEST(Smooth, GivesTheLimitSurface) {
  Random random(1);
  const Polygons lumpy =
      Icosahedron().Moved([&](const Vec3& x) { return x + 0.2 * random.InCube(); });
  for (const Polygons& net : {Cube(1), House(), lumpy}) {
    for (const double tolerance : {1e-3, 1e-6}) {
      const auto surface = OrThrow(core::BuildSurface(
          {.parts = {net.ToMesh()}, .smooth = true, .smooth_tolerance = tolerance}));
      const GeometryInfo& summary = surface->summary();
      EXPECT_EQ(summary.open_edge_count, 0);
      EXPECT_TRUE(summary.warnings.empty());
      EXPECT_LT(summary.surface_error, 2 * tolerance * summary.diameter);
      std::vector<double> distances;
      const std::vector<Vec3> points = LimitPoints(net, 5);
      for (std::size_t i = 0; i < points.size(); i += 23) {
        const auto foot = FindClosestPoint(*surface, surface->units().ToWorking(points[i]), 0.01);
        ASSERT_TRUE(foot.has_value());
        distances.push_back(foot->foot.distance() * surface->units().length);
      }
      // Exact, but for the caps.
      std::sort(distances.begin(), distances.end());
      EXPECT_LT(distances.back(), 1.5 * summary.surface_error);
      if (tolerance < 1e-4) {
        EXPECT_LT(distances[distances.size() * 95 / 100], 1e-14);
      }
    }
  }
}

TEST(Smooth, IsWatertight) {
  Random random(2);
  for (const Polygons& net : {House().Flipped().Soup(), Icosahedron()}) {
    const GeometryPtr geometry = Build(net, {.parts = {}, .smooth = true});
    // Vertices of the subdivided net lie on the seams, and the first are the extraordinary ones.
    const std::vector<Vec3> seams = LimitPoints(net.faces.size() == 20 ? net : House(), 2);
    std::vector<Vec3> targets;
    std::vector<double> exact;
    for (std::size_t i = 0; i < 60; ++i) {
      const double sign = random.Sign();
      targets.push_back((1 + sign * random.PowerOfTen(-11, -3)) * seams[i]);
      exact.push_back(sign > 0 ? 0 : -1);
    }
    EXPECT_THAT(SolidAngles(geometry, targets),
                ::testing::Pointwise(::testing::DoubleNear(1e-12), exact));
  }
}

TEST(Smooth, KeepsCreases) {
  const core::SurfaceInput creased = {.parts = {}, .smooth = true, .crease_angle = 40};
  EXPECT_NEAR(Build(Cube(1), creased)->summary().volume, 8, 1e-13);
  EXPECT_NEAR(Build(Icosahedron(), creased)->summary().area, Build(Icosahedron())->summary().area,
              1e-13);
  // A square keeps its corners, although two of them have two faces.
  const Polygons square = {{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}, {{0, 1, 2}, {0, 2, 3}}};
  EXPECT_NEAR(Build(square, creased)->summary().area, 1, 1e-13);

  // A prism keeps its flat ends, and its section is the cubic spline of its polygon.
  constexpr std::uint32_t kSides = 12;
  Polygons prism = {{}, {{}, {}}};
  for (std::uint32_t k = 0; k < kSides; ++k) {
    for (const double z : {0, 1})
      prism.points.push_back({std::cos(k * core::kPi / 6), std::sin(k * core::kPi / 6), z});
    prism.faces[0].push_back(2 * (kSides - 1 - k));
    prism.faces[1].push_back(2 * k + 1);
    prism.faces.push_back({2 * k, 2 * ((k + 1) % kSides), 2 * ((k + 1) % kSides) + 1, 2 * k + 1});
  }
  // The area inside a closed cubic B-spline weighs P_i x P_(i+k) by 245, 56 and 1 in 720.
  const double section = kSides * (245 * 0.5 + 56 * std::sqrt(0.75) + 1) / 720;
  const GeometryInfo summary = Build(prism, creased)->summary();
  EXPECT_EQ(summary.open_edge_count, 0);
  EXPECT_NEAR(summary.volume, section, 1e-12);
  EXPECT_THAT(summary.notes, Contains(HasSubstr("24 sharp edges")));
}

TEST(Smooth, SubdividesDensitiesAsPositions) {
  Polygons net = House().Flipped().Soup();
  net.faces.insert(net.faces.begin(), {0, 0, 1});
  const GeometryPtr geometry = Build(net, {.parts = {}, .smooth = true, .smooth_tolerance = 1e-3});
  std::vector<double> by_vertex;
  for (const Vec3& point : net.points) by_vertex.push_back(point.x - 2 * point.z);
  std::vector<double> by_face(net.faces.size());
  by_face[0] = by_face[2] = 1;
  const DensityPtr ramp = OrThrow(
      core::BuiltDensity::Create(geometry, by_vertex, {.location = DensityLocation::kVertices}));
  const DensityPtr step =
      OrThrow(core::BuiltDensity::Create(geometry, by_face, {.location = DensityLocation::kFaces}));
  EXPECT_EQ(ramp->summary().jump_edge_count, 0);
  std::vector<Vec3> nodes;
  for (std::size_t i = 0; i < geometry->nodes().size(); i += 499)
    nodes.push_back(ToVec(geometry->nodes()[i].point));
  // The middle of the face +x.
  nodes.push_back(ToVec(std::ranges::max_element(geometry->nodes(), {}, [](const core::Node& n) {
                          return n.point[0];
                        })->point));
  const Evaluation outer =
      Evaluate({{.dlp = ramp}, {.dlp = step}}, nodes, {.side = Side::kExterior});
  const Evaluation inner =
      Evaluate({{.dlp = ramp}, {.dlp = step}}, nodes, {.side = Side::kInterior});
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    EXPECT_NEAR(outer.Value(i) - inner.Value(i), nodes[i].x - 2 * nodes[i].z, 1e-8);
    if (nodes[i].x < 0) {
      EXPECT_NEAR(outer.Value(i, 1), inner.Value(i, 1), 1e-8);
    }
  }
  EXPECT_NEAR(outer.Value(nodes.size() - 1, 1) - inner.Value(nodes.size() - 1, 1), 1, 1e-8);
}

TEST(Smooth, SaysWhatItCannotDo) {
  const Mesh curved = {
      {0, 0, 0, 2, 0, 0, 0, 2, 0, 1, 0, 1, 1, 1, 0, 0, 1, 0}, {3}, {6}, {0, 1, 2, 3, 4, 5}};
  EXPECT_THAT(
      std::string(
          core::BuiltGeometry::Create({.parts = {curved}, .smooth = true}).status().message()),
      HasSubstr("face 0 (counting from 0) is curved"));
  EXPECT_THAT(
      Build(Cube(1), {.parts = {}, .smooth = true, .smooth_tolerance = 1e-10})->summary().warnings,
      Contains(HasSubstr("although the smoothing tolerance is 1e-10")));
}

double BunnyDensity(const Vec3& p) {
  const double x2 = p.x * p.x;
  const double y3 = p.y * p.y * p.y;
  return std::exp(p.x * p.y) - 1 + p.x + std::sin(x2 * x2 + y3 / 2) + p.y - p.y * p.y / 2 +
         y3 * y3 / 5 + p.z;
}

// LAYERPOT_BUNNY_TARGETS sets the number of targets.
TEST(Smooth, GivesThePapersBunnyToTenDigits) {
  const std::optional<Mesh> mesh = ReadShared("bunny_quad.obj");
  if (!mesh) GTEST_SKIP() << "bunny_quad.obj is not among the shared meshes";
  const core::SurfaceInput input = {.parts = {*mesh}, .smooth = true};
  const GeometryPtr bunny = OrThrow(core::BuiltGeometry::Create(input));
  const char* count = std::getenv("LAYERPOT_BUNNY_TARGETS");
  Random random(3);
  std::vector<Vec3> targets(count != nullptr ? std::atoi(count) : 24);
  for (Vec3& target : targets) {
    const core::Node& node = bunny->nodes()[random.Below(static_cast<int>(bunny->nodes().size()))];
    target = ToVec(node.point) + random.Sign() * bunny->summary().diameter *
                                     random.PowerOfTen(-8, -2) * ToVec(node.normal);
  }
  const DensityPtr density =
      MakeDensity(bunny, [](const Vec3& x, const Vec3&) { return BunnyDensity(x); });
  const Evaluation got =
      Evaluate({{.slp = density}, {.dlp = density}}, targets, {.tolerance = 1e-11});
  const auto exact =
      IntegrateAdaptively(*OrThrow(core::BuildSurface(input)), BunnyDensity, targets);
  std::array<double, 2> errors = {};
  for (std::size_t i = 0; i < targets.size(); ++i) {
    EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine) << i;
    for (const int layer : {0, 1})
      errors[layer] = std::max(errors[layer],
                               std::abs(got.Value(i, layer) - exact[i][layer]) / got.scales[layer]);
  }
  std::cout << "largest errors over the scale: S " << errors[0] << ", D " << errors[1] << "\n";
  EXPECT_LT(std::max(errors[0], errors[1]), 1e-10);
}

}  // namespace
}  // namespace layerpot::testing
