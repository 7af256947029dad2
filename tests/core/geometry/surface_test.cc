// What a surface makes of its input: nodes, seams, summary and errors.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <string>
#include <vector>

#include "core/geometry/element.h"
#include "core/geometry/shapes.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

using core::kPi;
using ::testing::HasSubstr;

QuadPatches Resampled(const std::string& name, int order, double scale = 1,
                      const Vec3& shift = {}) {
  const core::Shape shape = OrThrow(core::Shape::Parse(name));
  return SamplePatches(
      static_cast<int>(shape.patch_count()), order, [&](int patch, double u, double v) {
        return std::abs(scale) * shape.At(patch, {scale < 0 ? -u : u, v}).r + shift;
      });
}

TEST(Surface, KnowsTheSphereAndTheTorus) {
  const GeometryPtr sphere = MakeShape("sphere:3:p=10");
  EXPECT_NEAR(sphere->summary().area, 4 * kPi, 1e-10);
  EXPECT_NEAR(sphere->summary().volume, 4 * kPi / 3, 1e-10);
  EXPECT_NEAR(sphere->summary().diameter, 2, 0.02);
  double area = 0;
  for (const core::Node& node : sphere->nodes()) {
    EXPECT_LT(Norm(ToVec(node.point) - ToVec(node.normal)), 1e-14);
    EXPECT_NEAR(node.mean_curvature, -1, 1e-13);
    area += node.weight;
  }
  EXPECT_NEAR(area, 4 * kPi, 1e-9);
  EXPECT_NEAR(MakeShape("torus:6x8:p=10")->summary().volume, kPi * kPi / 2, 1e-9);
}

TEST(Surface, ClosesEveryBuiltInShape) {
  for (const char* name : {"cruller:12x16:p=3", "cruller:1x1:p=16", "torus:2x2:p=2",
                           "cushion:2:p=4", "sphere:1:p=2"}) {
    const GeometryPtr shape = MakeShape(name);
    EXPECT_EQ(shape->summary().open_edge_count, 0) << name;
    EXPECT_EQ(shape->summary().body_count, 1) << name;
    EXPECT_GT(shape->summary().volume, 0) << name;
  }
  EXPECT_EQ(core::CanonicalShapeName("Cruller:36x48"),
            core::CanonicalShapeName("cruller:36x48:wc=0.065:p=7"));
}

TEST(Surface, FindsTheSeamsOfBarePatches) {
  for (const char* name : {"cruller:12x16", "torus:8x12", "sphere:2", "cushion:6"}) {
    for (int order = 2; order <= 16; order += order < 5 ? 1 : 3) {
      const GeometryPtr bare = MakeGeometry(Resampled(name, order));
      EXPECT_EQ(bare->summary().open_edge_count, 0) << name << " " << order;
      EXPECT_THAT(bare->summary().warnings, ::testing::IsEmpty());
      // The built-in shape measures twice its true error.
      const double truth =
          MakeShape(std::string(name) + ":p=" + std::to_string(order))->summary().surface_error / 2;
      EXPECT_GT(bare->summary().surface_error + 1e-13, 0.5 * truth) << name << " " << order;
      EXPECT_LT(bare->summary().surface_error, 100 * truth + 1e-13) << name << " " << order;
    }
  }
}

TEST(Surface, KeepsNearlyTouchingBodiesApart) {
  // The gap of this shell is far below the patches' interpolation error.
  const auto shell = OrThrow(core::BuiltGeometry::Create(
      {{Resampled("cushion:4", 4), Resampled("cushion:4", 4, -(1 - 1e-6))}}));
  EXPECT_EQ(shell->summary().body_count, 2);
  EXPECT_EQ(shell->nodes()[shell->nodes().size() / 2 - 1].body, 0);
  EXPECT_EQ(shell->nodes()[shell->nodes().size() / 2].body, 1);

  const auto plate = [](double left) {
    return SamplePatches(1, 5, [=](int, double u, double v) { return Vec3{left + u, v, 0}; });
  };
  EXPECT_EQ(OrThrow(core::BuiltGeometry::Create({{plate(0), plate(2 + 1e-6)}}))
                ->summary()
                .open_edge_count,
            8);
  EXPECT_EQ(OrThrow(core::BuiltGeometry::Create({{plate(0), plate(2)}}))->summary().open_edge_count,
            6);
}

TEST(Surface, LeavesTheSidesOfNarrowBentStripsOpen) {
  for (const int count : {1, 2}) {
    for (const double width : {0.1, 1e-5}) {
      const GeometryPtr strip =
          MakeGeometry(SamplePatches(count, 3, [=](int k, double u, double v) {
            return Vec3{u, width * (k + v / 2), 0.5 * u * u};
          }));
      EXPECT_EQ(strip->summary().open_edge_count, 2 * count + 2);
      EXPECT_NEAR(strip->summary().area, count * width * (std::sqrt(2.0) + std::asinh(1.0)),
                  1e-5 * width);
    }
  }
}

TEST(Surface, StitchesTrianglePatches) {
  const core::Shape sphere = OrThrow(core::Shape::Parse("sphere:2"));
  const std::vector<core::Uv> interior(core::Element::GaussTriangle(8).nodes().begin(),
                                       core::Element::GaussTriangle(8).nodes().end());
  const std::vector<core::Uv> lattice(core::Element::Lagrange(3, 36)->nodes().begin(),
                                      core::Element::Lagrange(3, 36)->nodes().end());
  for (const std::vector<core::Uv>& nodes : {interior, lattice}) {
    TrianglePatches patches;
    for (const core::Uv& node : nodes)
      patches.reference_nodes.insert(patches.reference_nodes.end(), {node.u, node.v});
    for (std::size_t k = 0; k < 2 * sphere.patch_count(); ++k) {
      const double sign = k % 2 == 0 ? 1 : -1;
      for (const core::Uv& node : nodes) {
        const Vec3 r = sphere.At(k / 2, {sign * (2 * node.u - 1), sign * (2 * node.v - 1)}).r;
        patches.points.insert(patches.points.end(), {r.x, r.y, r.z});
      }
    }
    const GeometryPtr geometry = MakeGeometry(patches);
    EXPECT_EQ(geometry->summary().open_edge_count, 0);
    for (const core::Node& node : geometry->nodes()) EXPECT_NEAR(node.mean_curvature, -1, 0.1);
    const DensityPtr height = MakeDensity(geometry, [](const Vec3& x, const Vec3&) { return x.z; });
    EXPECT_EQ(height->summary().jump_edge_count, 0);
    const Vec3 node = ToVec(geometry->nodes()[10].point);
    const Evaluation got =
        Evaluate({{.dlp = height}}, {{0, 0, 0.9999}, (1 + 1e-10) * node, (1 - 1e-10) * node}, {});
    EXPECT_NEAR(got.Value(0), -2 * 0.9999 / 3, 1e-5);
    // Stitching keeps the surface and the density at the nodes.
    EXPECT_NEAR(got.Value(1) - got.Value(2), node.z, 5e-9);
  }
}

TEST(Surface, ReadsEveryLagrangeElement) {
  for (int corners = 3; corners <= 4; ++corners) {
    for (int count = corners; count <= 121; ++count) {
      const core::Element* element = core::Element::Lagrange(corners, count);
      if (element == nullptr) continue;
      const double curve = count > corners ? 0.3 : 0;
      Mesh mesh{{}, {static_cast<std::uint32_t>(corners)}, {static_cast<std::uint32_t>(count)}, {}};
      for (const core::Uv& node : element->nodes()) {
        mesh.indices.push_back(mesh.indices.size());
        mesh.vertices.insert(mesh.vertices.end(),
                             {node.u, node.v, curve * node.u * node.u + 0.2 * node.v});
      }
      const GeometryPtr geometry = MakeGeometry(mesh);
      for (const core::Node& node : geometry->nodes()) {
        EXPECT_NEAR(node.point[2], curve * node.point[0] * node.point[0] + 0.2 * node.point[1],
                    1e-12)
            << corners << " " << count;
        EXPECT_LT(Norm(ToVec(node.normal) - Unit(Vec3{-2 * curve * node.point[0], -0.2, 1})),
                  1e-10);
      }
    }
  }
}

TEST(Surface, CutsPolygonsThatAreNotConvex) {
  const Mesh mesh{{0, 0, 0, 2, 0, 0, 2, 1, 0, 1, 1,   0,   1, 2, 0, 0, 2,
                   0, 0, 1, 0, 5, 0, 0, 7, 0, 0, 5.5, 0.5, 0, 5, 2, 0},
                  {7, 4},
                  {},
                  {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}};
  const GeometryPtr geometry = MakeGeometry(mesh);
  EXPECT_NEAR(geometry->summary().area, 4, 1e-14);
  for (const core::Node& node : geometry->nodes()) EXPECT_NEAR(node.normal[2], 1, 1e-14);
}

TEST(Surface, TakesWarpedPolygonsThatCrossOnlyInProjection) {
  const auto bow_tie = [](double lift) {
    return Mesh{{0, 0, 0, 2, 1, lift, 2, 0, 0, 0, 2, 0}, {4}, {}, {0, 1, 2, 3}};
  };
  EXPECT_EQ(MakeGeometry(bow_tie(0.1))->summary().open_edge_count, 4);
  EXPECT_THAT(std::string(core::BuiltGeometry::Create({{bow_tie(0)}}).status().message()),
              HasSubstr("crosses itself"));
}

// Users store densities at these nodes.
TEST(Surface, KeepsTheNodesOfMeshFaces) {
  const GeometryPtr geometry =
      MakeGeometry(Mesh{{0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1},
                        {3, 4},
                        {},
                        {0, 1, 2, 3, 4, 5, 6}});
  ASSERT_EQ(geometry->nodes().size(), 10 + 16);
  const std::array<double, 4> g = {0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
                                   0.9305681557970263};
  auto node = geometry->nodes().begin();
  for (int j = 0; j < 4; ++j) {
    for (int i = 0; i + j < 4; ++i, ++node) {
      const double sum = g[i] + g[j] + g[3 - i - j];
      EXPECT_LT(Norm(ToVec(node->point) - Vec3{g[i] + (1 - sum) / 3, g[j] + (1 - sum) / 3, 0}),
                1e-15);
      EXPECT_GT(node->weight, 0);
    }
  }
  for (int k = 0; k < 16; ++k, ++node)
    EXPECT_LT(Norm(ToVec(node->point) - Vec3{g[k % 4], g[k / 4], 1}), 1e-15);
}

TEST(Surface, NamesWhatIsWrongWithItsInput) {
  const auto message = [](SurfacePart part) {
    return std::string(core::BuiltGeometry::Create({{std::move(part)}}).status().message());
  };
  QuadPatches patches = Resampled("sphere:1", 3);
  patches.points[27 * 2 + 4] = std::numeric_limits<double>::quiet_NaN();
  EXPECT_THAT(message(patches), HasSubstr("node 1 of patch 2 (counting from 0) has y = nan"));
  patches.points.pop_back();
  EXPECT_THAT(message(patches), HasSubstr("not a positive multiple of 27"));
  EXPECT_THAT(message(QuadPatches{17, {}}), HasSubstr("from 2 to 16"));
  for (const int order : {2, 7, 16}) {
    EXPECT_THAT(
        message(SamplePatches(2, order,
                              [](int k, double u, double v) {
                                return k == 0 ? Vec3{u, v, 0} : (u + 0.3 * v) * Vec3{1, 2, 3};
                              })),
        HasSubstr("patch 1 (counting from 0) has no area"));
  }
  EXPECT_THAT(message(Mesh{{0, 0, 0, 1, 1, 1, 3, 3, 3}, {3}, {}, {0, 1, 2}}),
              HasSubstr("face 0 (counting from 0) has no area"));
  EXPECT_THAT(message(Mesh{{0, 0, 0, 1, 0, 0, 0, 1, 0}, {3}, {}, {0, 1, 9}}),
              HasSubstr("uses vertex 9"));
  EXPECT_THAT(message(Mesh{{0, 0, 0}, {3}, {5}, {0, 0, 0, 0, 0}}),
              HasSubstr("fits no curved element"));
  EXPECT_THAT(message(TrianglePatches{{0, 0, 0.5, 0, 1, 0}, {0, 0, 0, 1, 0, 0, 0, 1, 0}}),
              HasSubstr("do not determine"));
  EXPECT_THAT(message(BuiltInShape{"sphere:4x4"}), HasSubstr("as in sphere:8:p=7"));
  EXPECT_EQ(core::BuiltGeometry::Create({{BuiltInShape{"torus:99999x99999"}}}).status().code(),
            absl::StatusCode::kResourceExhausted);
}

TEST(Density, IsStitchedOnlyWhereItsJumpIsInterpolationError) {
  const GeometryPtr cruller = MakeShape("cruller:12x16:p=7");
  const std::size_t edges = 2 * cruller->summary().patch_count;
  EXPECT_EQ(
      MakeDensity(cruller, [](const Vec3& x, const Vec3& n) { return std::exp(x.x * x.y) + n.z; })
          ->summary()
          .jump_edge_count,
      0);
  // A step along the two circles of seams in the plane z = 0.
  EXPECT_EQ(
      MakeDensity(cruller, [](const Vec3& x, const Vec3&) { return x.x + (x.z > 0 ? 0.01 : 0); })
          ->summary()
          .jump_edge_count,
      32);
  Random random(1);
  const auto noise = [&](const Vec3&, const Vec3&) { return 1 + 0.01 * random.Uniform(); };
  EXPECT_GT(MakeDensity(cruller, noise)->summary().jump_edge_count, 0.9 * edges);
  EXPECT_EQ(MakeDensity(cruller, noise, Continuity::kContinuous)->summary().continuous_edge_count,
            edges);
  EXPECT_EQ(MakeDensity(MakeGeometry(BoxMesh({0, 0, 0}, {1, 1, 1})),
                        [](const Vec3&, const Vec3& n) { return n.x; })
                ->summary()
                .jump_edge_count,
            8);
}

TEST(Density, NamesWhatIsWrongWithItsValues) {
  const GeometryPtr sphere = MakeShape("sphere:1:p=2");
  std::vector<double> values(23);
  EXPECT_THAT(std::string(core::BuiltDensity::Create(sphere, values).status().message()),
              HasSubstr("23 values, but the surface has 24 nodes"));
  values.push_back(HUGE_VAL);
  EXPECT_THAT(std::string(core::BuiltDensity::Create(sphere, values).status().message()),
              HasSubstr("value 23 (counting from 0) is inf"));
  EXPECT_THAT(
      std::string(core::BuiltDensity::Create(sphere, values, {.location = DensityLocation::kFaces})
                      .status()
                      .message()),
      HasSubstr("needs a mesh"));
}

}  // namespace

}  // namespace layerpot::testing
