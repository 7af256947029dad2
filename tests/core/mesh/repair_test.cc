// Welding, dropping, mending and orienting, and densities in the input's numbering after them.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/geometry/element.h"
#include "tests/core/mesh/meshes.h"
#include "tests/core/support/box_potential.h"

namespace layerpot::testing {
namespace {

using ::testing::Contains;
using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Pointwise;

auto AreNear(const std::vector<double>& values) { return Pointwise(DoubleNear(1e-12), values); }

TEST(Repair, LeavesATidyMeshAlone) {
  const Polygons tidy = Cube(2) + Icosahedron().Flipped();
  const GeometryPtr repaired = Build(tidy);
  const GeometryPtr as_is = Build(tidy, {.parts = {}, .as_is = true});
  EXPECT_THAT(repaired->summary().notes, IsEmpty());
  EXPECT_THAT(repaired->summary().warnings, IsEmpty());
  EXPECT_TRUE(std::ranges::equal(repaired->nodes(), as_is->nodes(), {}, &core::Node::point,
                                 &core::Node::point));
  EXPECT_NEAR(repaired->summary().max_aspect_ratio, 2 / std::sqrt(3.0), 1e-12);
  EXPECT_NEAR(repaired->summary().max_edge_angle, 90, 1e-12);
}

TEST(Repair, ChangesNothingAsIs) {
  Polygons cube = Cube(1).Flipped();
  const GeometryPtr inward = Build(cube, {.parts = {}, .as_is = true});
  EXPECT_THAT(SolidAngles(inward, {{0, 0, 0}}), AreNear({1}));
  EXPECT_THAT(inward->summary().warnings, Contains(HasSubstr("point inward")));
  cube.faces[0] = Cube(1).faces[0];
  const GeometryPtr mixed = Build(cube, {.parts = {}, .as_is = true});
  EXPECT_THAT(SolidAngles(mixed, {{0, 0, 0}}), AreNear({4.0 / 6}));
  EXPECT_EQ(mixed->summary().misoriented_edge_count, 4);
  EXPECT_EQ(Build(cube)->summary().repairs.flipped_face_count, 5);
}

// The faces between the filled cells of a random grid and the others. Such solids have cavities,
// and touch themselves at edges and corners.
Polygons RandomVoxels(Random& random, std::vector<Vec3>& centres, std::vector<double>& exact) {
  constexpr int kSize = 4;
  const double share = random.Uniform(0.3, 0.9);
  for (int k = 0; k < kSize * kSize * kSize; ++k) {
    const std::array<int, 3> cell = {k % kSize, k / kSize % kSize, k / kSize / kSize};
    centres.push_back({1.0 * cell[0], 1.0 * cell[1], 1.0 * cell[2]});
    exact.push_back(random.Uniform(0, 1) < share ? -1 : 0);
  }
  Polygons solid;
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const Polygons cell = Cube(0.5).Moved([&](const Vec3& x) { return x + centres[k]; });
    for (int side = 0; side < 6 && exact[k] != 0; ++side) {
      const int step = side % 2 == 0 ? -1 : 1;
      const double next = centres[k][side / 2] + step;
      const int stride = std::array{1, kSize, kSize * kSize}[side / 2];
      if (next < 0 || next >= kSize || exact[k + step * stride] == 0)
        solid = solid + Polygons{cell.points, {cell.faces[side]}};
    }
  }
  return solid;
}

void Shuffle(Polygons& polygons, Random& random) {
  for (std::size_t k = 0; k < polygons.faces.size(); ++k) {
    Ring& face = polygons.faces[k];
    if (random.Sign() > 0) std::reverse(face.begin(), face.end());
    std::swap(face, polygons.faces[random.Below(static_cast<int>(k) + 1)]);
  }
}

TEST(Repair, OrientsShuffledVoxels) {
  Random random(1);
  for (int trial = 0; trial < 60; ++trial) {
    std::vector<Vec3> centres;
    std::vector<double> exact;
    Polygons solid = RandomVoxels(random, centres, exact).Moved(Turned);
    Shuffle(solid, random);
    for (Vec3& centre : centres) centre = Turned(centre);
    const GeometryPtr geometry = Build(solid);
    EXPECT_THAT(geometry->summary().warnings, IsEmpty()) << trial;
    EXPECT_EQ(geometry->summary().open_edge_count, 0) << trial;
    EXPECT_THAT(SolidAngles(geometry, centres), AreNear(exact)) << trial;
  }
}

// Each face is cut into parts of its own, so nearly every edge has T-junctions.
void AddRandomParts(const std::vector<Vec3>& quad, int depth, Random& random, Polygons& polygons) {
  if (depth == 0) {
    if (random.Sign() > 0) return polygons.Add(quad);
    polygons.Add({quad[0], quad[1], quad[2]});
    return polygons.Add({quad[0], quad[2], quad[3]});
  }
  const double t = random.Sign() > 0 ? 0.5 : random.Uniform(0.2, 0.8);
  const Vec3 a = quad[0] + t * (quad[1] - quad[0]);
  const Vec3 b = quad[3] + t * (quad[2] - quad[3]);
  AddRandomParts({a, b, quad[3], quad[0]}, random.Below(depth), random, polygons);
  AddRandomParts({quad[1], quad[2], b, a}, depth - 1, random, polygons);
}

TEST(Repair, ClosesSoupsWithTJunctionsAndNoise) {
  Random random(2);
  const Polygons cube = Cube(1);
  for (int trial = 0; trial < 80; ++trial) {
    Polygons soup;
    for (const Ring& f : cube.faces) {
      AddRandomParts({cube.points[f[0]], cube.points[f[1]], cube.points[f[2]], cube.points[f[3]]},
                     random.Below(5), random, soup);
    }
    Shuffle(soup, random);
    const double noise = std::array{0.0, 1e-14, 1e-11, 3e-8, 1e-5}[trial % 5];
    const double scale = random.PowerOfTen(-9, 9);
    const Vec3 shift = (trial % 2) * 1e4 * random.InCube();
    const auto place = [&](const Vec3& x) { return scale * (Turned(x) + shift); };
    core::SurfaceInput options;
    if (noise > 1e-7) options.weld_tolerance = 2 * noise;
    const GeometryPtr geometry = Build(
        soup.Moved([&](const Vec3& x) { return place(x + noise * random.InCube()); }), options);
    SCOPED_TRACE(trial);
    ASSERT_EQ(geometry->summary().open_edge_count, 0);
    EXPECT_THAT(geometry->summary().warnings, IsEmpty());
    EXPECT_NEAR(geometry->summary().volume / std::pow(scale, 3), 8, 1e-9 + 24 * noise);
    std::vector<Vec3> targets;
    std::vector<double> exact;
    for (const Vec3& point : soup.points) {
      const double sign = random.Sign();
      targets.push_back(place((1 + sign * (1e-9 + 4 * noise)) * point));
      exact.push_back(sign > 0 ? 0 : -1);
    }
    EXPECT_THAT(SolidAngles(geometry, targets), AreNear(exact));
  }
}

TEST(Weld, KeepsNeighboursApart) {
  Random random(3);
  const auto jitter = [&](const Vec3& x) { return x + 1e-12 * random.InCube(); };
  const Polygons pair =
      (Brick({0, 0, 0}, {1, 1, 1}) + Brick({1 + 1e-9, 0, 0}, {2, 1, 1})).Soup().Moved(jitter);
  for (const std::optional<double> tolerance : {std::optional<double>(), std::optional(1e-3)}) {
    const GeometryPtr geometry = Build(pair, {.parts = {}, .weld_tolerance = tolerance});
    EXPECT_EQ(geometry->summary().body_count, 2);
    EXPECT_THAT(SolidAngles(geometry, {{1 - 1e-10, 0.3, 0.4}, {1 + 5e-10, 0.3, 0.4}}),
                AreNear({-1, 0}));
  }
  Polygons plate;
  plate.Add({{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}});
  for (const Vec3& shift : {Vec3{0, 0, 1e-10}, Vec3{1 + 1e-6, 0, 0}}) {
    const Polygons plates = plate + plate.Moved([&](const Vec3& x) { return x + shift; });
    EXPECT_EQ(Build(plates)->summary().open_edge_count, 8);
    EXPECT_THAT(Build(plates)->summary().notes, IsEmpty());
  }
  // Short edges are not cracks.
  plate.faces.clear();
  plate.Add({{0, 0, 0}, {1, 0, 0}, {1, 1e-9, 0}, {0, 1e-9, 0}});
  EXPECT_NEAR(Build(plate)->summary().area, 1e-9, 1e-22);
}

// Welds at small distances leave every mix of half-joined fans for the larger ones.
TEST(Weld, ClosesGridsAndFansOfNeedles) {
  const auto on_torus = [](int i, int j) {
    const double radius = 1 + std::cos(core::kPi * j / 30) / 2;
    return Vec3{radius * std::cos(core::kPi * i / 30), radius * std::sin(core::kPi * i / 30),
                std::sin(core::kPi * j / 30) / 2};
  };
  Polygons soup;
  for (int i = 0; i < 60; ++i) {
    for (int j = 0; j < 60; ++j) {
      soup.Add({on_torus(i, j), on_torus(i + 1, j), on_torus(i + 1, j + 1)});
      soup.Add({on_torus(i, j), on_torus(i + 1, j + 1), on_torus(i, j + 1)});
    }
  }
  const auto on_rim = [](int k) {
    return Vec3{std::cos(core::kPi * k / 500), std::sin(core::kPi * k / 500), 2};
  };
  for (int k = 0; k < 1000; ++k) {
    for (const double z : {2, 3}) soup.Add({{0, 0, z}, on_rim(k), on_rim(k + 1)});
  }
  Random random(9);
  const GeometryInfo summary = Build(soup.Moved([&](const Vec3& x) {
                                 return x + Vec3{1e-9 * random.Below(2), 0, 0};
                               }))->summary();
  EXPECT_EQ(summary.open_edge_count, 0);
  EXPECT_EQ(summary.repairs.welded_vertex_count, soup.points.size() - 3600 - 1002);
}

TEST(Weld, SaysWhichToleranceWouldCloseCracks) {
  Random random(4);
  const Polygons cracked =
      Icosahedron().Soup().Moved([&](const Vec3& x) { return x + 2e-5 * random.InCube(); });
  EXPECT_EQ(Build(cracked)->summary().open_edge_count, 60);
  EXPECT_THAT(Build(cracked)->summary().warnings, Contains(HasSubstr("weld tolerance of 1e-04")));
  const GeometryInfo welded = Build(cracked, {.parts = {}, .weld_tolerance = 1e-4})->summary();
  EXPECT_EQ(welded.open_edge_count, 0);
  EXPECT_EQ(welded.repairs.welded_vertex_count, 48);
  EXPECT_NEAR(welded.repairs.max_weld_distance, 4e-5, 3e-5);
}

TEST(Repair, JoinsPartsAndKeepsTheirNumbering) {
  // A cube in two parts: with a null face, a flipped one, and one whose neighbour is in two halves.
  const Polygons cube = Brick({0, 0, 0}, {1, 1, 1});
  Polygons first = {cube.points,
                    {{0, 1, 1}, cube.faces[0], cube.Flipped().faces[1], cube.faces[2]}};
  first.points.push_back({9, 9, 9});
  Polygons second = Polygons{cube.points, {cube.faces[3], cube.faces[4]}}.Flipped().Soup();
  second.Add({{0, 0, 1}, {0.3, 0, 1}, {0.3, 1, 1}, {0, 1, 1}});
  second.Add({{0.3, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0.3, 1, 1}});
  const GeometryPtr geometry =
      OrThrow(core::BuiltGeometry::Create({{first.ToMesh(), second.ToMesh()}}));
  const GeometryInfo& summary = geometry->summary();
  EXPECT_EQ(summary.open_edge_count, 0);
  EXPECT_EQ(summary.repairs.dropped_face_count, 1);
  EXPECT_EQ(summary.repairs.split_face_count, 2);
  EXPECT_EQ(summary.repairs.flipped_face_count, 3);

  const std::vector<double> by_face = {1e9, 1, 2, 3, 4, 5, 6, 6};
  std::vector<double> by_vertex;
  for (const Vec3& point : (first + second).points) by_vertex.push_back(point.x);
  const DensityPtr steps =
      OrThrow(core::BuiltDensity::Create(geometry, by_face, {.location = DensityLocation::kFaces}));
  const DensityPtr ramp = OrThrow(
      core::BuiltDensity::Create(geometry, by_vertex, {.location = DensityLocation::kVertices}));
  EXPECT_EQ(steps->summary().max_abs, 6);
  EXPECT_EQ(ramp->summary().max_abs, 1);
  EXPECT_EQ(ramp->summary().jump_edge_count, 0);
  const std::vector<Vec3> targets = {{0.3, 1e-7, 1 - 1e-7}, {0.6, 0.2, 0.4}, {0.999, 0.5, 0.01}};
  const Evaluation got = Evaluate({{.slp = steps}, {.dlp = ramp}}, targets, {.tolerance = 1e-12});
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const auto faces = BoxFacePotentials({0, 0, 0}, {1, 1, 1}, targets[i]);
    double slp = 0;
    for (int face = 0; face < 6; ++face) slp += (face + 1) * faces[face].value;
    EXPECT_NEAR(got.Value(i, 0), slp, 1e-11);
    EXPECT_NEAR(got.Value(i, 1), faces[1].value - faces[0].value - targets[i].x, 1e-12);
  }
}

TEST(Repair, LetsWeldedVerticesKeepTheirOwnValues) {
  const Polygons soup = Cube(1).Soup();
  std::vector<double> values(24);
  std::fill_n(values.begin(), 4, 1);
  const DensityPtr density = OrThrow(
      core::BuiltDensity::Create(Build(soup), values, {.location = DensityLocation::kVertices}));
  EXPECT_NEAR(Evaluate({{.dlp = density}}, {{0, 0, 0}}, {}).Value(0), -1.0 / 6, 1e-9);
}

TEST(Orient, PointsNormalsIntoCavitiesAndOutOfBodiesInThem) {
  Random random(5);
  Polygons nest;
  for (const double radius : {1.0, 4 - 1e-9, 2.0, 4.0}) nest = nest + Cube(radius);
  nest = nest + Brick({-4 + 1e-3, 2.5, 2.5}, {-3, 3, 3}) + Brick({5, 0, 0}, {6, 1, 1});
  Shuffle(nest, random);
  EXPECT_THAT(SolidAngles(Build(nest), {{0, 0, 0},
                                        {1.5, 0, 0},
                                        {3, 0, 0},
                                        {4 - 5e-10, 1, 2},
                                        {-3.5, 2.7, 2.7},
                                        {5.5, 0.5, 0.5}}),
              AreNear({0, -1, 0, -1, -1, -1}));

  const GeometryPtr crossing = Build(Icosahedron() + Brick({0, 0, 0}, {0.8, 0.8, 0.8}).Flipped());
  EXPECT_THAT(SolidAngles(crossing, {{0.1, 0.1, 0.1}, {0.79, 0.79, 0.79}}), AreNear({-2, -1}));
  EXPECT_THAT(crossing->summary().warnings, Contains(HasSubstr("partly inside")));

  const GeometryPtr hollow =
      OrThrow(core::BuiltGeometry::Create({{BuiltInShape{"sphere:1:p=8"}, Cube(0.57).ToMesh()}}));
  EXPECT_THAT(SolidAngles(hollow, {{0, 0, 0}, {0.8, 0, 0}}), AreNear({0, -1}));
}

// Curved faces, each with vertices of its own, on the sphere.
void AddCurvedSphere(const Polygons& net, int nodes, double radius, Mesh& mesh) {
  for (const Ring& face : net.faces) {
    mesh.corner_counts.push_back(face.size());
    mesh.vertex_counts.push_back(nodes);
    const Vec3& a = net.points[face[0]];
    for (core::Uv at : core::Element::Lagrange(static_cast<int>(face.size()), nodes)->nodes()) {
      if (face.size() == 4) at = {(1 + at.u) / 2, (1 + at.v) / 2};
      const Vec3 point = radius * Unit(a + at.u * (net.points[face[1]] - a) +
                                       at.v * (net.points[face.back()] - a));
      mesh.indices.push_back(mesh.indices.size());
      mesh.vertices.insert(mesh.vertices.end(), {point.x, point.y, point.z});
    }
  }
}

TEST(Orient, WeldsAndFlipsCurvedFacesOfAThinShell) {
  Random random(6);
  Polygons outer = Cube(1).Moved(Turned);
  Polygons inner = Icosahedron();
  Shuffle(outer, random);
  Shuffle(inner, random);
  Mesh mesh;
  AddCurvedSphere(outer, 81, 1, mesh);
  AddCurvedSphere(inner, 28, 0.995, mesh);
  const GeometryPtr shell = MakeGeometry(mesh);
  EXPECT_EQ(shell->summary().open_edge_count, 0);
  EXPECT_THAT(shell->summary().warnings, IsEmpty());
  EXPECT_THAT(SolidAngles(shell, {{0, 0, 0.2}, {0.9975, 0, 0}, {0, 1.01, 0}}), AreNear({0, -1, 0}));
}

TEST(Orient, GivesAnOpenSheetTheWindingOfMostOfItsArea) {
  Polygons cup = Cube(1).Flipped();
  cup.faces.pop_back();
  cup.faces[0] = Cube(1).faces[0];
  EXPECT_THAT(SolidAngles(Build(cup), {{0, 0, 0}}), AreNear({5.0 / 6}));
}

TEST(Orient, LeavesAOneSidedStripAndSaysSo) {
  Polygons strip;
  for (std::uint32_t k = 0; k < 12; ++k) {
    const double angle = core::kPi * k / 6;
    for (const double w : {-0.2, 0.2}) {
      const double r = 1 + w * std::cos(angle / 2);
      strip.points.push_back({r * std::cos(angle), r * std::sin(angle), w * std::sin(angle / 2)});
    }
    strip.faces.push_back(k < 11 ? Ring{2 * k, 2 * k + 2, 2 * k + 3, 2 * k + 1}
                                 : Ring{22, 1, 0, 23});
  }
  const GeometryInfo summary = Build(strip)->summary();
  EXPECT_EQ(summary.repairs.flipped_face_count, 0);
  EXPECT_THAT(summary.warnings, Contains(HasSubstr("opposite sides across 1 edge")));
}

TEST(Orient, TakesFinsWallsAndDuplicates) {
  Polygons finned = Cube(1).Flipped().Soup();
  finned.Add({{1, 1, -1}, {2, 2, 0}, {1, 1, 1}});
  const GeometryPtr fin = Build(finned);
  EXPECT_EQ(fin->summary().non_manifold_edge_count, 1);
  EXPECT_EQ(fin->summary().body_count, 2);
  EXPECT_THAT(SolidAngles(fin, {{0.5, 0.5, 0}}), AreNear({-1}));

  Random random(7);
  for (int trial = 0; trial < 20; ++trial) {
    Polygons bricks =
        (Cube(1) + Brick({1, -1, -1}, {2, 1, 1}) + Brick({-1, 1, -1}, {1, 3, 1})).Soup();
    Shuffle(bricks, random);
    const GeometryPtr walls = Build(bricks);
    EXPECT_EQ(walls->summary().duplicate_face_count, 2);
    EXPECT_THAT(SolidAngles(walls, {{0, 0, 0}, {1.5, 0, 0}, {0, 2, 0}, {2, 2, 0}}),
                AreNear({-1, -1, -1, 0}))
        << trial;
  }

  Polygons doubled = Cube(1).Flipped();
  doubled.faces.push_back(doubled.faces[2]);
  const GeometryPtr twice = Build(doubled);
  EXPECT_THAT(twice->summary().warnings, Contains(HasSubstr("face 6 repeats face 2")));
  EXPECT_THAT(SolidAngles(twice, {{0, 0, 0}}), AreNear({-7.0 / 6}));
}

// Random faces on a coarse lattice are degenerate, repeated and tangled in every way.
TEST(Repair, GivesASurfaceOrAnErrorForAnyFaces) {
  Random random(8);
  int surfaces = 0;
  for (int trial = 0; trial < 600; ++trial) {
    Polygons tangle;
    const int count = 4 + random.Below(8);
    for (int k = 0; k < count; ++k)
      tangle.points.push_back(
          Vec3{1.0 * random.Below(3), 1.0 * random.Below(3), 1.0 * random.Below(2)} +
          (trial % 3) * 1e-9 * random.InCube());
    tangle.faces.resize(1 + random.Below(12));
    for (Ring& face : tangle.faces) {
      face.resize(3 + random.Below(1 + trial % 4));
      for (std::uint32_t& vertex : face) vertex = random.Below(count);
    }
    core::SurfaceInput input = {.parts = {tangle.ToMesh()}};
    if (trial % 5 == 0) input.weld_tolerance = 0.1;
    if (trial % 7 == 0) input = {.parts = input.parts, .smooth = true, .smooth_tolerance = 0.01};
    const auto geometry = core::BuiltGeometry::Create(input);
    if (!geometry.ok()) {
      EXPECT_THAT(std::string(geometry.status().message()), HasSubstr("face ")) << trial;
      continue;
    }
    ++surfaces;
    EXPECT_GT((*geometry)->summary().area, 0) << trial;
    const std::vector<double> ones(count, 1);
    EXPECT_NEAR(OrThrow(core::BuiltDensity::Create(*geometry, ones,
                                                   {.location = DensityLocation::kVertices}))
                    ->summary()
                    .max_abs,
                1, 1e-14);
  }
  EXPECT_GT(surfaces, 300);
}

TEST(Repair, NamesBadOptionsAndFaces) {
  const auto message = [](core::SurfaceInput input) {
    input.parts.insert(input.parts.begin(), Cube(1).ToMesh());
    return std::string(core::BuiltGeometry::Create(input).status().message());
  };
  EXPECT_THAT(message({.parts = {}, .weld_tolerance = NAN}), HasSubstr("weld tolerance is nan"));
  EXPECT_THAT(message({.parts = {}, .as_is = true, .weld_tolerance = 0}), HasSubstr("no use"));
  EXPECT_THAT(message({.parts = {}, .crease_angle = 30}), HasSubstr("without smoothing"));
  EXPECT_THAT(message({.parts = {}, .smooth = true, .crease_angle = 200}),
              HasSubstr("from 0 to 180"));
  Polygons bad;
  bad.Add({{5, 0, 0}, {6, 0, 0}, {7, 0, 0}});
  bad.Add({{0, 0, 5}, {2, 1, 5}, {2, 0, 5}, {0, 2, 5}});
  EXPECT_THAT(message({{bad.ToMesh()}}),
              HasSubstr("part 2 of 2: face 1 (counting from 0) has no area, or crosses"));
}

}  // namespace
}  // namespace layerpot::testing
