// The solid angle of third-party meshes, flat and curved, at every distance.

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "client/io/read.h"
#include "tests/core/support/fixtures.h"
#include "tests/support/shared_files.h"

namespace layerpot::testing {
namespace {

class RealMesh : public ::testing::TestWithParam<const char*> {};

TEST_P(RealMesh, HasASolidAngleOfMinusOneOrZero) {
  const auto path = SharedMesh(GetParam());
  if (!path) GTEST_SKIP() << GetParam() << " is not among the shared meshes";
  const io::Mesh mesh = OrThrow(io::ReadMesh(*path));
  const GeometryPtr geometry =
      MakeGeometry(Mesh{mesh.vertices, mesh.corner_counts, mesh.vertex_counts, mesh.indices});
  const GeometryInfo& summary = geometry->summary();
  ASSERT_EQ(summary.open_edge_count, 0);

  // Beside vertices, and along normals. Only very near a node does the normal tell the side.
  Random random(1);
  std::vector<Vec3> targets;
  std::vector<double> known;
  for (int i = 0; i < 600; ++i) {
    const double distance = summary.diameter * std::pow(10.0, -1 - i / 2 % 12);
    const double sign = random.Sign();
    const core::Node& node = geometry->nodes()[random.Below(static_cast<int>(summary.node_count))];
    const double* vertex =
        &mesh.vertices[3 * mesh.indices[random.Below(static_cast<int>(mesh.indices.size()))]];
    targets.push_back(i % 2 == 0
                          ? ToVec(node.point) + sign * distance * ToVec(node.normal)
                          : Vec3{vertex[0], vertex[1], vertex[2]} + distance * random.Direction());
    known.push_back(i % 2 == 0 && distance < 1e-5 * summary.diameter ? (sign - 1) / 2 : NAN);
  }
  for (const double tolerance : {1e-4, 1e-9, 1e-12}) {
    const Evaluation got = Evaluate({{.dlp = MakeConstant(geometry, 1)}}, targets,
                                    {.tolerance = tolerance, .gradient = true});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const bool is_on = got.results.statuses[i] == TargetStatus::kOnSurface;
      EXPECT_TRUE(is_on || got.results.statuses[i] == TargetStatus::kFine) << i;
      const double exact = is_on                   ? -0.5
                           : !std::isnan(known[i]) ? known[i]
                           : got.Value(i) < -0.5   ? -1
                                                   : 0;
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
