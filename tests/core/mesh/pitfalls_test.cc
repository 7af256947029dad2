// Meshes and targets on which solid angles are known to go wrong.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "core/geometry/input_check.h"
#include "tests/core/mesh/meshes.h"
#include "tests/core/support/box_potential.h"

namespace layerpot::testing {
namespace {

constexpr std::array<std::pair<Side, double>, 3> kLimits = {
    {{Side::kInterior, -1}, {Side::kAverage, -0.5}, {Side::kExterior, 0}}};

struct SharedCase {
  std::vector<std::string> files;
  std::size_t bodies;
  // Whether the files' own winding tells inside from outside.
  bool is_wound;
};

class SharedSurface : public ::testing::TestWithParam<SharedCase> {};

// Beside vertices, edges and nodes. The closed files that need no repair and may be curved are in
// real_meshes_test.cc.
TEST_P(SharedSurface, HasASolidAngleOfMinusOneOrZero) {
  core::SurfaceInput input;
  for (const std::string& name : GetParam().files) {
    std::optional<Mesh> mesh = ReadShared(name);
    if (!mesh) GTEST_SKIP() << name << " is not among the shared meshes";
    input.parts.emplace_back(*std::move(mesh));
  }
  const GeometryPtr geometry = OrThrow(core::BuiltGeometry::Create(input));
  const GeometryInfo& summary = geometry->summary();
  ASSERT_EQ(summary.open_edge_count, 0);
  EXPECT_EQ(summary.body_count, GetParam().bodies);
  EXPECT_TRUE(summary.warnings.empty());

  const auto& mesh = std::get<Mesh>(input.parts[0]);
  Random random(1);
  std::vector<Vec3> targets;
  std::vector<double> exact;
  for (int i = 0; i < 120; ++i) {
    const double distance =
        summary.diameter * std::pow(10.0, -10 + i / 3 % (GetParam().is_wound ? 9 : 6));
    if (i % 3 == 0 || !GetParam().is_wound) {
      const core::Node& node =
          geometry->nodes()[random.Below(static_cast<int>(summary.node_count))];
      const double sign = random.Sign();
      targets.push_back(ToVec(node.point) + sign * distance * ToVec(node.normal));
      exact.push_back(GetParam().is_wound ? std::round(ExactSolidAngle(mesh, targets.back()))
                                          : (sign - 1) / 2);
      continue;
    }
    const int face = random.Below(static_cast<int>(mesh.corner_counts.size()));
    const Vec3 a = core::PointAt(mesh.vertices, mesh.indices[3 * face]);
    const Vec3 b = core::PointAt(mesh.vertices, mesh.indices[3 * face + 1]);
    targets.push_back(a + (i % 3 - 1) * random.Uniform(0, 1) * (b - a) +
                      distance * random.Direction());
    exact.push_back(std::round(ExactSolidAngle(mesh, targets.back())));
  }
  const Evaluation got = Evaluate({{.dlp = MakeConstant(geometry, 1)}}, targets,
                                  {.tolerance = 1e-12, .gradient = true});
  for (std::size_t i = 0; i < targets.size(); ++i) {
    EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine) << i;
    EXPECT_NEAR(got.Value(i), exact[i], 1e-12) << i;
    EXPECT_LT(Norm(got.Gradient(i)), 1e-10 / summary.max_patch_diameter) << i;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Files, SharedSurface,
    ::testing::Values(SharedCase{{"featuretype.STL"}, 1, true},
                      SharedCase{{"featuretype.ply"}, 1, true},
                      SharedCase{{"octagonal_pocket.ply"}, 1, true},
                      SharedCase{{"bunny.off"}, 1, true}, SharedCase{{"1bpi.vert"}, 1, true},
                      SharedCase{{"multibody.stl"}, 2, false},
                      SharedCase{{"cond_air_1x1.qui", "cond_dielec_1x1.qui"}, 2, false}),
    [](const auto& info) {
      std::string name = info.param.files[0];
      std::replace(name.begin(), name.end(), '.', '_');
      return name;
    });

TEST(Pitfalls, ACadPartIsTheSameInTwoFormats) {
  const std::optional<Mesh> stl = ReadShared("featuretype.STL");
  const std::optional<Mesh> ply = ReadShared("featuretype.ply");
  if (!stl || !ply) GTEST_SKIP() << "featuretype is not among the shared meshes";
  const std::array<GeometryPtr, 2> parts = {MakeGeometry(*stl), MakeGeometry(*ply)};
  EXPECT_NEAR(parts[0]->summary().max_aspect_ratio, 14'400, 100);
  EXPECT_NEAR(parts[0]->summary().volume, 11.6277, 1e-4);
  std::vector<Vec3> targets;
  for (std::size_t i = 0; i < 30; ++i) targets.push_back(ToVec(parts[0]->nodes()[1111 * i].point));
  const Evaluation a = Evaluate({{.slp = MakeConstant(parts[0], 1)}}, targets, {});
  const Evaluation b = Evaluate({{.slp = MakeConstant(parts[1], 1)}}, targets, {});
  for (std::size_t i = 0; i < targets.size(); ++i) EXPECT_NEAR(a.Value(i), b.Value(i), 1e-5);
}

TEST(Pitfalls, FaceCentresOfAnIcosahedron) {
  const Polygons body = Icosahedron();
  std::vector<Vec3> centres;
  for (const Ring& f : body.faces)
    centres.push_back((1.0 / 3) * (body.points[f[0]] + body.points[f[1]] + body.points[f[2]]));
  ASSERT_EQ(centres.size(), 20);
  const DensityPtr one = MakeConstant(Build(body), 1);
  std::vector<double> normal_derivatives;
  for (const auto& [side, exact] : kLimits) {
    const Evaluation got = Evaluate({{.dlp = one}, {.slp = one}}, centres,
                                    {.tolerance = 1e-12, .gradient = true, .side = side});
    normal_derivatives.push_back(Dot(got.Gradient(0, 1), Unit(centres[0])));
    for (std::size_t i = 0; i < centres.size(); ++i) {
      EXPECT_EQ(got.results.statuses[i], TargetStatus::kOnSurface);
      EXPECT_NEAR(got.Value(i), exact, 1e-12);
      EXPECT_LT(Norm(got.Gradient(i, 1) - normal_derivatives.back() * Unit(centres[i])), 1e-10);
    }
  }
  EXPECT_NEAR(normal_derivatives[0] - normal_derivatives[1], 0.5, 1e-10);
  EXPECT_NEAR(normal_derivatives[1] - normal_derivatives[2], 0.5, 1e-10);
}

TEST(Pitfalls, AnEdgeOfASmallCubeToTheLastPlace) {
  const Vec3 centre = {0.04, 0, 0.06};
  const Vec3 half = {0.01, 0.01, 0.01};
  std::vector<Vec3> targets;
  for (int i = -4; i <= 4; ++i) {
    for (int k = -4; k <= 4; ++k) targets.push_back({0.05 + i * 0x1p-57, 0, 0.07 + k * 0x1p-56});
  }
  double slp = 0;
  for (const auto& face :
       BoxFacePotentials(centre - half, centre + half, {0.05 + 1e-16, 0, 0.07 + 1e-16}))
    slp += face.value;
  for (const Mesh& cube :
       {BoxMesh(centre - half, centre + half), Brick(centre - half, centre + half).ToMesh()}) {
    const DensityPtr one = MakeConstant(MakeGeometry(cube), 1);
    for (const auto& [side, exact] : kLimits) {
      for (const bool gradient : {false, true}) {
        const Evaluation got = Evaluate({{.dlp = one}, {.slp = one}}, targets,
                                        {.tolerance = 1e-12, .gradient = gradient, .side = side});
        for (std::size_t i = 0; i < targets.size(); ++i) {
          EXPECT_EQ(got.results.statuses[i],
                    gradient ? TargetStatus::kGradientUnbounded : TargetStatus::kOnSurface);
          EXPECT_NEAR(got.Value(i, 0), exact, 1e-12);
          EXPECT_NEAR(got.Value(i, 1), slp, 1e-12 * got.scales[1]);
          EXPECT_TRUE(!gradient || std::isnan(got.Gradient(i, 1).x));
        }
      }
    }
  }
}

// The cube [-1, 1]^3 with a vertex at `middle`, near the edge from vertex 0 to vertex 1, in the
// face -y alone. A triangle fills the crack.
Polygons CrackedCube(const Vec3& middle) {
  Polygons cube = Cube(1);
  cube.points.push_back(middle);
  cube.faces[2] = {0, 1, 8};
  cube.faces.insert(cube.faces.end(), {{0, 8, 4}, {8, 5, 4}, {8, 1, 5}});
  return cube;
}

TEST(Pitfalls, ACrackFilledByATriangleOfLittleOrNoArea) {
  Random random(2);
  for (const double height : {0.0, 1e-15, 1e-14, 1e-13, 1e-12, 1e-10, 1e-7}) {
    SCOPED_TRACE(height);
    const Vec3 middle = {0.3, -1, -1 + height};
    const GeometryPtr geometry = Build(CrackedCube(middle).Moved(Turned));
    ASSERT_EQ(geometry->summary().open_edge_count, 0);
    EXPECT_EQ(geometry->summary().repairs.dropped_face_count, height < 2e-14 ? 1 : 0);
    std::vector<Vec3> points;
    std::vector<Vec3> targets;
    for (int i = 0; i < 24; ++i) {
      const double distance = random.PowerOfTen(-10, -1);
      points.push_back({i % 2 == 0 ? middle.x + distance : random.Uniform(),
                        -1 + random.Sign() * distance, -1 + random.Sign() * 0.7 * distance});
      targets.push_back(Turned(points.back()));
    }
    const DensityPtr one = MakeConstant(geometry, 1);
    const DensityPtr ramp = MakeDensity(geometry, [](const Vec3& x, const Vec3&) {
      return Dot(x, Turned({1, 0, 0}));
    });
    const Evaluation got =
        Evaluate({{.dlp = one}, {.slp = one}, {.dlp = ramp}}, targets, {.tolerance = 1e-11});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const auto faces = BoxFacePotentials({-1, -1, -1}, {1, 1, 1}, points[i]);
      const double inside = points[i].y > -1 && points[i].z > -1 ? 1 : 0;
      double slp = 0;
      for (const auto& face : faces) slp += face.value;
      EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine);
      EXPECT_NEAR(got.Value(i, 0), -inside, 1e-11);
      EXPECT_NEAR(got.Value(i, 1), slp, 1e-11 * got.scales[1]);
      EXPECT_NEAR(got.Value(i, 2), faces[1].value - faces[0].value - inside * points[i].x, 1e-11);
    }
  }
}

TEST(Pitfalls, ScalingAndMovingABody) {
  const Polygons soup = Icosahedron().Flipped().Soup();
  const std::vector<Vec3> points = {
      {0.1, 0.2, 0.3}, 0.999 * soup.points[0], 1.001 * soup.points[7], {3, 0, 1}};
  const auto evaluate = [&](double scale, const Vec3& shift) {
    const auto place = [&](const Vec3& x) { return scale * (x + shift); };
    std::vector<double> values;
    for (const Vec3& x : soup.points) values.push_back(x.x + x.y * x.z);
    const DensityPtr density = OrThrow(core::BuiltDensity::Create(
        Build(soup.Moved(place)), values, {.location = DensityLocation::kVertices}));
    return Evaluate({{.slp = density}, {.dlp = density}}, Polygons{points, {}}.Moved(place).points,
                    {.tolerance = 1e-11});
  };
  const Evaluation plain = evaluate(1, {});
  for (const double scale : {1e-9, 1e-3, 1.0, 1e9}) {
    for (const Vec3& shift : {Vec3{}, Vec3{2e4, -1e4, 5e3}}) {
      const Evaluation got = evaluate(scale, shift);
      // Moving rounds the coordinates to 4e-12.
      const double tolerance = shift.x == 0 ? 2e-11 : 1e-10;
      for (std::size_t i = 0; i < points.size(); ++i) {
        EXPECT_NEAR(got.Value(i, 0) / scale, plain.Value(i, 0), tolerance);
        EXPECT_NEAR(got.Value(i, 1), plain.Value(i, 1), tolerance);
      }
    }
  }
}

TEST(Pitfalls, AMixedBatchEqualsSeparateOnes) {
  const GeometryPtr body = Build(Icosahedron());
  const DensityPtr density =
      MakeDensity(body, [](const Vec3& x, const Vec3&) { return x.x * x.y + x.z; });
  const core::EvaluateSettings options = {.gradient = true, .side = Side::kExterior};
  Random random(3);
  std::array<std::vector<Vec3>, 3> kinds;
  std::vector<Vec3> mixed;
  std::vector<std::pair<int, std::size_t>> places;
  for (int i = 0; i < 45; ++i) {
    const int kind = random.Below(3);
    mixed.push_back((1 + (kind - 1) * random.PowerOfTen(-10, -1)) *
                    ToVec(body->nodes()[random.Below(200)].point));
    places.emplace_back(kind, kinds[kind].size());
    kinds[kind].push_back(mixed.back());
  }
  const Evaluation all = Evaluate({{density, density}}, mixed, options);
  std::vector<Evaluation> separate;
  separate.reserve(3);
  for (const std::vector<Vec3>& targets : kinds)
    separate.push_back(Evaluate({{density, density}}, targets, options));
  for (std::size_t i = 0; i < mixed.size(); ++i) {
    const auto [kind, k] = places[i];
    EXPECT_EQ(all.results.statuses[i], kind == 1 ? TargetStatus::kOnSurface : TargetStatus::kFine);
    EXPECT_EQ(all.Value(i), separate[kind].Value(k));
    EXPECT_EQ(ToArray(all.Gradient(i)), ToArray(separate[kind].Gradient(k)));
  }
  EXPECT_TRUE(Evaluate({{density, density}}, {}, options).results.values.empty());
}

// For a linear u, S[du/dn] - D[u] is u inside and 0 outside, and the mean of both on the surface.
void CheckGreen(const Polygons& polygons, const std::vector<Vec3>& targets) {
  constexpr Vec3 kSlope = {1, 2, -1};
  const GeometryPtr geometry = Build(polygons.Soup());
  const core::LayerPair field = {
      MakeDensity(geometry, [&](const Vec3&, const Vec3& n) { return Dot(kSlope, n); }),
      MakeDensity(geometry, [&](const Vec3& x, const Vec3&) { return -Dot(kSlope, x); })};
  std::vector<Vec3> all = targets;
  for (std::size_t node = 0; node < geometry->nodes().size(); node += 17)
    all.push_back(ToVec(geometry->nodes()[node].point));
  const Evaluation got = Evaluate({field}, all, {.tolerance = 1e-11, .gradient = true});
  for (std::size_t i = 0; i < all.size(); ++i) {
    const bool is_node = i >= targets.size();
    const double share = is_node ? 0.5 : -std::round(ExactSolidAngle(polygons.ToMesh(), all[i]));
    EXPECT_EQ(got.results.statuses[i], is_node ? TargetStatus::kOnSurface : TargetStatus::kFine)
        << i;
    EXPECT_NEAR(got.Value(i), share * Dot(kSlope, all[i]), 1e-11 * got.scales[0]) << i;
    EXPECT_LT(Norm(got.Gradient(i) - share * kSlope),
              1e-9 * got.scales[0] / geometry->summary().max_patch_diameter)
        << i;
  }
}

TEST(Pitfalls, NearContactsThinShellsAndSharpAngles) {
  Random random(4);
  for (const double gap : {1e-3, 1e-6, 1e-9}) {
    SCOPED_TRACE(gap);
    std::vector<Vec3> targets(16);
    for (Vec3& target : targets)
      target = {1 + 2 * gap * random.Uniform(), random.Uniform(), 1 - random.PowerOfTen(-10, 0)};
    CheckGreen(Cube(1) + Brick({1 + gap, -0.7, -1}, {2, 1, 1}), targets);
    CheckGreen(Cube(1) + Cube(1 - gap).Flipped(), targets);
    // A blade whose edge is at x = 1, z = 1. On a much thinner one, the rounding of the
    // density at the nodes of its ends would show in the gradient.
    const double angle = std::sqrt(gap);
    const Polygons blade = {
        {{1, -1, 1}, {1, 1, 1}, {0, -1, 1}, {0, 1, 1}, {0, -1, 1 - angle}, {0, 1, 1 - angle}},
        {{0, 1, 3, 2}, {1, 0, 4, 5}, {2, 3, 5, 4}, {0, 2, 4}, {1, 5, 3}}};
    for (Vec3& target : targets) {
      const double back = random.PowerOfTen(-3, 0);
      target = {1 - back, random.Uniform(), 1 - angle * back * random.Uniform(-1, 2)};
    }
    CheckGreen(blade, targets);
  }
}

}  // namespace
}  // namespace layerpot::testing
