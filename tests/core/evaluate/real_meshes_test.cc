// The solid angle of third-party meshes, flat and curved, at every distance.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "client/io/gmsh_elements.h"
#include "client/io/read.h"
#include "tests/core/support/fixtures.h"
#include "tests/support/shared_files.h"

namespace layerpot::testing {
namespace {

// The solid angle of a triangle of a face's parameters. It is cut in four until the target is far
// from each part, which then counts as flat.
double SolidAngle(const io::GmshElementType& type, std::span<const Vec3> offsets,
                  const std::array<Vec3, 3>& part, int depth = 0) {
  std::array<Vec3, 3> r = {};
  for (int k = 0; k < 3; ++k) {
    const std::vector<double> weights = io::ShapeFunctions(type, part[k].x, part[k].y);
    for (std::size_t i = 0; i < offsets.size(); ++i) r[k] += weights[i] * offsets[i];
  }
  const auto& [a, b, c] = r;
  if (type.node_count == 3 || depth == 50 || Norm(a) > 2 * std::max(Norm(b - a), Norm(c - a))) {
    return 2 * std::atan2(Dot(a, Cross(b - a, c - a)),
                          Norm(a) * Norm(b) * Norm(c) + Dot(a, b) * Norm(c) + Dot(b, c) * Norm(a) +
                              Dot(c, a) * Norm(b));
  }
  const auto middle = [&](int k) { return 0.5 * (part[k % 3] + part[(k + 1) % 3]); };
  double sum = SolidAngle(type, offsets, {middle(0), middle(1), middle(2)}, depth + 1);
  for (int k = 0; k < 3; ++k)
    sum += SolidAngle(type, offsets, {part[k], middle(k), middle(k + 2)}, depth + 1);
  return sum;
}

// Near 1 inside and 0 outside, with no use of the engine.
double WindingNumber(const io::FileMesh& mesh, const Vec3& target) {
  double sum = 0;
  std::vector<Vec3> offsets;
  for (std::size_t face = 0, next = 0; face < mesh.corner_counts.size(); ++face) {
    offsets.clear();
    while (offsets.size() < mesh.vertex_count_of(face)) {
      const double* vertex = &mesh.vertices[std::size_t{3} * mesh.indices[next++]];
      offsets.push_back(Vec3{vertex[0], vertex[1], vertex[2]} - target);
    }
    const auto type =
        io::FindGmshFaceType(static_cast<int>(mesh.corner_counts[face]), std::ssize(offsets))
            .value();
    sum += SolidAngle(type, offsets, {Vec3{0, 0}, {1, 0}, {0, 1}});
    if (type.corner_count == 4) sum += SolidAngle(type, offsets, {Vec3{1, 1}, {0, 1}, {1, 0}});
  }
  return sum / (4 * core::kPi);
}

class RealMesh : public ::testing::TestWithParam<const char*> {};

TEST_P(RealMesh, HasASolidAngleOfMinusOneOrZero) {
  const auto path = SharedMesh(GetParam());
  if (!path) GTEST_SKIP() << GetParam() << " is not among the shared meshes";
  const io::FileMesh mesh = OrThrow(io::ReadMesh(*path));
  const GeometryPtr geometry =
      MakeGeometry(Mesh{mesh.vertices, mesh.corner_counts, mesh.vertex_counts, mesh.indices});
  const GeometryInfo& summary = geometry->summary();
  ASSERT_EQ(summary.open_edge_count, 0);

  // Beside vertices, and along normals.
  Random random(1);
  std::vector<Vec3> targets;
  std::vector<double> known;
  std::vector<double> distances;
  const double farthest = std::max(Norm(ToVec(summary.box_min)), Norm(ToVec(summary.box_max)));
  for (int i = 0; i < 360; ++i) {
    const double distance = summary.diameter * std::pow(10.0, -1 - i / 2 % 12);
    const double sign = random.Sign();
    const core::Node& node = geometry->nodes()[random.Below(static_cast<int>(summary.node_count))];
    const double* vertex =
        &mesh.vertices[3 * mesh.indices[random.Below(static_cast<int>(mesh.indices.size()))]];
    targets.push_back(i % 2 == 0
                          ? ToVec(node.point) + sign * distance * ToVec(node.normal)
                          : Vec3{vertex[0], vertex[1], vertex[2]} + distance * random.Direction());
    distances.push_back(distance);
    known.push_back(WindingNumber(mesh, targets.back()));
  }
  for (const double tolerance : {1e-4, 1e-9, 1e-12}) {
    const Evaluation got = Evaluate({{.dlp = MakeConstant(geometry, 1)}}, targets,
                                    {.tolerance = tolerance, .gradient = true});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const bool is_on = got.results.statuses[i] == TargetStatus::kOnSurface;
      EXPECT_TRUE(is_on || got.results.statuses[i] == TargetStatus::kFine) << i;
      ASSERT_TRUE(is_on ? distances[i] < 1e-10 * farthest
                        : std::abs(std::remainder(known[i], 1)) < 0.2)
          << i << " " << known[i];
      const double exact = is_on ? -0.5 : -std::round(known[i]);
      EXPECT_NEAR(got.Value(i), exact, tolerance) << i;
      EXPECT_LT(Norm(got.Gradient(i)), 100 * tolerance / summary.max_patch_diameter) << i;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Shared, RealMesh,
                         ::testing::Values("spot_triangulated.obj", "gmsh_test1.msh",
                                           "spot_quadrangulated.obj", "cow_new.msh",
                                           "lens_r00_gmshv4.msh"));

}  // namespace

}  // namespace layerpot::testing
