// The multipole method, forced on, against the direct sum at a finer tolerance and against closed
// forms.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "tests/core/support/box_potential.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

using core::FarMethod;

void CheckAgainstDirectSum(const GeometryPtr& geometry, const std::vector<core::LayerPair>& fields,
                           const std::vector<Vec3>& targets,
                           const std::vector<double>& tolerances) {
  const GeometryInfo& summary = geometry->summary();
  const Evaluation direct = Evaluate(
      fields, targets, {.tolerance = 1e-12, .gradient = true, .far_method = FarMethod::kDirect});
  for (const double tolerance : tolerances) {
    const Evaluation got = Evaluate(fields, targets,
                                    {.tolerance = tolerance,
                                     .gradient = true,
                                     .threads = 2,
                                     .far_method = FarMethod::kMultipole});
    EXPECT_EQ(got.results.statuses, direct.results.statuses);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const double shrink = std::min(
          1.0, summary.diameter /
                   core::Box{ToVec(summary.box_min), ToVec(summary.box_max)}.Distance(targets[i]));
      for (std::size_t field = 0; field < fields.size(); ++field) {
        SCOPED_TRACE(::testing::Message()
                     << "target " << i << ", field " << field << ", tolerance " << tolerance);
        const double bound = tolerance * got.scales[field] * shrink;
        EXPECT_NEAR(got.Value(i, field), direct.Value(i, field), bound);
        if (got.results.statuses[i] == TargetStatus::kGradientUnbounded) continue;
        EXPECT_LE(Norm(got.Gradient(i, field) - direct.Gradient(i, field)),
                  100 * bound * shrink / summary.max_patch_diameter);
      }
    }
  }
}

// A plane that cuts the surface, points at the centres and corners of boxes, and points far out.
std::vector<Vec3> TargetsAnywhere(const GeometryPtr& geometry) {
  Random random(1);
  std::vector<Vec3> targets;
  for (int j = -6; j <= 6; ++j) {
    for (int i = -6; i <= 6; ++i) targets.push_back({0.25 * i, 0.25 * j, 0.03125 * i});
  }
  for (int i = 0; i < 60; ++i)
    targets.push_back(random.PowerOfTen(0, i < 50 ? 1.3 : 8) * random.Direction());
  for (std::size_t i = 0; i < geometry->nodes().size(); i += 1 + geometry->nodes().size() / 10)
    targets.push_back(ToVec(geometry->nodes()[i].point));
  return targets;
}

std::vector<core::LayerPair> SeveralFields(const GeometryPtr& geometry) {
  const DensityPtr one = MakeConstant(geometry, 1);
  const DensityPtr wave = MakeDensity(
      geometry, [](const Vec3& x, const Vec3& n) { return std::sin(9 * x.x + 4 * x.y) + n.z; });
  return {{.slp = one}, {.dlp = one}, {wave, wave}};
}

TEST(Multipole, KeepsTheToleranceOnTheCruller) {
  const GeometryPtr geometry = MakeShape("cruller:12x16:p=6");
  CheckAgainstDirectSum(geometry, SeveralFields(geometry), TargetsAnywhere(geometry),
                        {1e-3, 1e-5, 1e-8, 1e-11});
}

TEST(Multipole, KeepsTheToleranceOnOneAndOnEightTriangles) {
  const std::vector<double> vertices = {1, 0, 0, 0, 1, 0, 0, 0, 1, -1, 0, 0, 0, -1, 0, 0, 0, -1};
  const std::vector<std::uint32_t> faces = {0, 1, 2, 1, 3, 2, 3, 4, 2, 4, 0, 2,
                                            1, 0, 5, 3, 1, 5, 4, 3, 5, 0, 4, 5};
  for (const int count : {1, 8}) {
    const GeometryPtr geometry = MakeGeometry(Mesh{vertices,
                                                   std::vector<std::uint32_t>(count, 3),
                                                   {},
                                                   {faces.begin(), faces.begin() + 3 * count}});
    std::vector<Vec3> targets = TargetsAnywhere(geometry);
    // Beside a free edge the gradient is too large for this comparison.
    for (Vec3& target : targets) target += Vec3{0.011, 0.017, 0.007};
    CheckAgainstDirectSum(geometry, SeveralFields(geometry), targets, {1e-3, 1e-6, 1e-9, 1e-12});
  }
}

// The faces of a cube, each a tensor grid whose spacing falls 2,000 times towards one corner.
TEST(Multipole, MatchesClosedFormsOnAGradedCube) {
  std::vector<double> cuts = {0};
  for (int k = -11; k <= 0; ++k) cuts.push_back(std::ldexp(1.0, k));
  const int n = static_cast<int>(cuts.size()) - 1;
  const GeometryPtr cube = MakeGeometry([&] {
    Mesh mesh;
    for (int k = 0; k < 6 * n * n; ++k) {
      const int face = k / (n * n);
      for (int corner = 0; corner < 4; ++corner) {
        const int turn = face % 2 == 0 ? 3 - corner : corner;
        Vec3 point;
        point[face / 2] = face % 2;
        point[(face / 2 + 1) % 3] = cuts[k % n + (turn == 1 || turn == 2 ? 1 : 0)];
        point[(face / 2 + 2) % 3] = cuts[k / n % n + turn / 2];
        mesh.indices.push_back(mesh.indices.size());
        mesh.vertices.insert(mesh.vertices.end(), {point.x, point.y, point.z});
      }
      mesh.corner_counts.push_back(4);
    }
    return mesh;
  }());
  ASSERT_EQ(cube->summary().open_edge_count, 0);
  Random random(3);
  std::vector<Vec3> targets(200);
  for (Vec3& target : targets) target = random.PowerOfTen(-5, 0.3) * random.InCube();
  const DensityPtr one = MakeConstant(cube, 1);
  for (const double tolerance : {1e-3, 1e-5, 1e-8, 1e-12}) {
    const Evaluation got =
        Evaluate({{one, one}}, targets,
                 {.tolerance = tolerance, .gradient = true, .far_method = FarMethod::kMultipole});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      core::Jet exact{core::Box{{0, 0, 0}, {1, 1, 1}}.Distance(targets[i]) == 0 ? -1.0 : 0.0, {}};
      for (const core::Jet& face : BoxFacePotentials({0, 0, 0}, {1, 1, 1}, targets[i]))
        exact += face;
      EXPECT_NEAR(got.Value(i), exact.value, tolerance * got.scales[0]) << i;
      EXPECT_LE(Norm(got.Gradient(i) - exact.gradient),
                100 * tolerance * got.scales[0] / cube->summary().max_patch_diameter)
          << i;
    }
  }
}

TEST(Multipole, WaitsForALargeJobOrManySmallOnes) {
  const GeometryPtr geometry = MakeShape("cruller:24x32:p=6");
  const std::vector<double> target = {0.1, 0.2, 0.3};
  for (const bool large_job : {false, true}) {
    const auto fields = OrThrow(core::FieldSet::Create({{.slp = MakeConstant(geometry, 1)}}));
    const double direct =
        OrThrow(EvaluateOnce(fields, target, {.tolerance = 1e-4, .far_method = FarMethod::kDirect}))
            .values[0];
    const core::PreparedFields prepared(fields, {.tolerance = 1e-4});
    const auto value = [&](std::size_t job_size) {
      return OrThrow(prepared.Evaluate(target, {.tolerance = 1e-4, .job_size = job_size}))
          .values[0];
    };

    EXPECT_EQ(value(0), direct);
    for (int i = 0; i < (large_job ? 1 : 3000); ++i) value(large_job ? 100'000 : 0);
    EXPECT_NE(value(0), direct);
    EXPECT_NEAR(value(0), direct, 1e-4);
  }
}

// Concentric clusters, as the two sides of a shell give, have no direction to translate along.
TEST(Multipole, TakesPanelsWithOneCentre) {
  const GeometryPtr geometry = MakeGeometry(SamplePatches(12, 3, [](int patch, double u, double v) {
    const double angle = 0.25 * patch;
    return Vec3{u * std::cos(angle), u * std::sin(angle), v};
  }));
  CheckAgainstDirectSum(geometry, {{.slp = MakeConstant(geometry, 1)}},
                        {{5, 1, 0}, {0, 0, 7}, {30, 0, 0}}, {1e-10});
}

}  // namespace

}  // namespace layerpot::testing
