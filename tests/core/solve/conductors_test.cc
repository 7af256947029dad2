// Conductors with edges: open, thin, nested, and in pieces that touch.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "tests/core/solve/problems.h"
#include "tests/support/status_matchers.h"
#include "tests/support/unit_cube.h"

namespace layerpot::testing {
namespace {

using core::Jet;
using core::kPi;
using Kind = Condition::Kind;

double First(const local::Solution& solution) { return solution.report.fields[0].charges[0]; }

// Turned, scaled to a micrometre, and with each face cut into `cuts` by `cuts` pairs of triangles.
constexpr double kMicro = 1e-6;
Mesh Disguised(const Mesh& quads, int cuts) {
  const Vec3 e1 = Unit(Vec3{1, 2, 3});
  const Vec3 e2 = Unit(Cross(e1, {1, 0, 0}));
  const core::Frame frame{e1, e2, Cross(e1, e2)};
  Mesh mesh;
  for (std::size_t first = 0; first < quads.indices.size(); first += 4) {
    const auto corner = [&](int k) {
      const double* x = &quads.vertices[3 * std::size_t{quads.indices[first + k]}];
      return Vec3{x[0], x[1], x[2]};
    };
    for (int cell = 0; cell < cuts * cuts; ++cell) {
      for (const auto& [i, j] : {std::pair(0, 0), {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}}) {
        const int row = cell / cuts;
        const Vec3 point = corner(0) + 1.0 * (cell % cuts + i) / cuts * (corner(1) - corner(0)) +
                           1.0 * (row + j) / cuts * (corner(3) - corner(0));
        mesh.indices.push_back(mesh.indices.size());
        // As a single-precision file holds them.
        for (const double x : ToArray(kMicro * frame.ToGlobal(point)))
          mesh.vertices.push_back(static_cast<float>(x));
      }
    }
  }
  mesh.corner_counts.assign(mesh.indices.size() / 3, 3);
  return mesh;
}

Mesh Square(double z) {
  return {.vertices = {0, 0, z, 1, 0, z, 1, 1, z, 0, 1, z},
          .corner_counts = {4},
          .indices = {0, 1, 2, 3}};
}

TEST(ConductorsTest, TheCubeMeetsEachToleranceWithAnHonestEstimate) {
  for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7}) {
    const auto solution =
        Capacitance({Brick({}, {1, 1, 1})}, {Bodies({0})}, {.tolerance = tolerance});
    // At order 5, which 1e-5 takes, two errors of 4e-6 happen to cancel to 2e-8.
    const double noise = tolerance == 1e-5 ? 4e-7 : tolerance / 100;
    ExpectHonest(solution, First(solution) / kUnitCubeCapacitance - 1, tolerance, noise);
    EXPECT_TRUE(solution.report.fields[0].is_resolved);
  }
  // A small job goes beyond the default.
  EXPECT_NEAR(First(Capacitance({Brick({}, {1, 1, 1})}, {Bodies({0})})) / kUnitCubeCapacitance, 1,
              4e-6);
}

// The reference is the limit of refinement, which the cube and the sheets tie to known values.
TEST(ConductorsTest, SkewCornersMeetEachToleranceWithAnHonestEstimate) {
  const Mesh tetrahedron{.vertices = {1, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, 1},
                         .corner_counts = {3, 3, 3, 3},
                         .indices = {0, 1, 2, 0, 3, 1, 0, 2, 3, 1, 3, 2}};
  Mesh frustum = Brick({-1, -1, 0}, {1, 1, 1});
  for (std::size_t i = 12; i < frustum.vertices.size(); i += 3) {
    frustum.vertices[i] *= 0.25;
    frustum.vertices[i + 1] *= 0.2;
  }
  const Mesh triangle{
      .vertices = {0, 0, 0, 1, 0, 0, 0.3, 0.8, 0}, .corner_counts = {3}, .indices = {0, 1, 2}};
  const Mesh kite{.vertices = {0, 0, 0, 1, -0.2, 0, 1.5, 0.9, 0, 0.1, 0.4, 0},
                  .corner_counts = {4},
                  .indices = {0, 1, 2, 3}};
  for (const Mesh& mesh : {tetrahedron, frustum, triangle, kite}) {
    const double limit = First(Capacitance({mesh}, {Bodies({0})}, {.tolerance = 1e-6}));
    for (const double tolerance : {1e-2, 1e-3, 1e-4}) {
      const auto solution = Capacitance({mesh}, {Bodies({0})}, {.tolerance = tolerance});
      ExpectHonest(solution, First(solution) / limit - 1, tolerance, 1e-6);
    }
  }
}

TEST(ConductorsTest, AFinelyCutCubeCostsWhatItsSixFacesDo) {
  const FieldOptions options{.tolerance = 1e-5};
  const auto cut = Capacitance({Disguised(Brick({}, {1, 1, 1}), 9)}, {Bodies({0})}, options);
  EXPECT_NEAR(First(cut) / (kMicro * kUnitCubeCapacitance), 1, 1e-5);
  EXPECT_LT(cut.report.node_count, 500U);
}

TEST(ConductorsTest, SheetsWithFreeEdges) {
  const auto plate = Capacitance({Square(0)}, {Bodies({0})});
  ExpectHonest(plate, First(plate) / (4 * kPi * 0.3667874) - 1, 1e-5, 2e-7);
  const auto pair =
      Capacitance({Disguised(Square(0), 3), Disguised(Square(0.1), 2)}, {Bodies({0}), Bodies({1})});
  EXPECT_NEAR(First(pair) / kMicro, 14.3409, 2e-4);
  EXPECT_NEAR(pair.report.fields[0].charges[1] / kMicro, -11.7731, 2e-4);

  constexpr double kRadius = 2;
  const QuadPatches disc = SamplePatches(5, 10, [](int patch, double u, double v) {
    if (patch == 4) return Vec3{u, v, 0} - 0.5 * Vec3{u, v, 0};
    const double angle = kPi / 4 * v;
    const Vec3 point = (1 - u) / 4 * Vec3{1, v, 0} +
                       kRadius * (1 + u) / 2 * Vec3{std::cos(angle), std::sin(angle), 0};
    const double turn = patch * kPi / 2;
    return Vec3{point.x * std::cos(turn) - point.y * std::sin(turn),
                point.x * std::sin(turn) + point.y * std::cos(turn), 0};
  });
  const auto round = Capacitance({disc}, {Bodies({0})});
  ExpectHonest(round, First(round) / (8 * kRadius) - 1, 1e-5, 1e-7);
}

TEST(ConductorsTest, PiecesThatTouchOrOverlapAreTheirUnion) {
  const FieldOptions options{.tolerance = 1e-5};
  const auto of = [&](std::vector<SurfacePart> parts) {
    const auto count = static_cast<std::uint32_t>(6 * parts.size());
    return First(Capacitance(std::move(parts), {Faces(0, count)}, options));
  };
  const double bar = of({Brick({}, {2, 1, 1})});
  EXPECT_NEAR(bar, 10.8101, 2e-4);
  EXPECT_NEAR(of({Brick({}, {1, 1, 1}), Brick({1, 0, 0}, {2, 1, 1})}), bar, 2e-4);
  EXPECT_NEAR(of({Brick({}, {1.3, 1, 1}), Brick({0.6, 0, 0}, {2, 1, 1}),
                  Brick({0.2, 0.2, 0.2}, {0.8, 0.5, 0.5})}),
              bar, 2e-4);
  EXPECT_NEAR(of({Brick({}, {1, 1, 1}), Brick({1, 1, 0}, {2, 2, 1})}), 11.677, 1e-3);
  // A pin through a plate, and the same as three pieces that only touch.
  EXPECT_NEAR(of({Brick({-1, -1, 0}, {1, 1, 0.2}), Brick({0, 0, -1}, {0.3, 0.3, 1})}) /
                  of({Brick({-1, -1, 0}, {1, 1, 0.2}), Brick({0, 0, -1}, {0.3, 0.3, 0}),
                      Brick({0, 0, 0.2}, {0.3, 0.3, 1})}),
              1, 2e-5);
}

TEST(ConductorsTest, AShieldedConductorSeesOnlyItsShield) {
  const auto solution =
      Capacitance({Ball({}, 1), Ball({}, 2)}, {Bodies({0}), Bodies({1})}, {.tolerance = 1e-7});
  EXPECT_THAT(solution.report.fields[0].charges,
              ::testing::Pointwise(::testing::DoubleNear(1e-6), {8 * kPi, -8 * kPi}));
  EXPECT_NEAR(solution.report.fields[1].charges[1], 16 * kPi, 2e-6);
}

// A grounded plane mirrors a conductor, however much larger the plane is.
TEST(ConductorsTest, AHugePlaneNoticesASmallConductor) {
  const Mesh cube = Brick({0.31, 0.42, 0.0005}, {0.311, 0.421, 0.0015});
  const auto mirrored = Capacitance({cube, Brick({0.31, 0.42, -0.0015}, {0.311, 0.421, -0.0005})},
                                    {Bodies({0}), Bodies({1})});
  const auto plane = Capacitance({cube, Square(0)}, {Bodies({0}), Bodies({1})});
  ExpectHonest(plane, First(plane) / (First(mirrored) - mirrored.report.fields[0].charges[1]) - 1,
               1e-4, 3e-6);
}

TEST(ConductorsTest, TheCubeHasItsPolarizability) {
  const auto solution =
      OrThrow(Solve({Brick({-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5})},
                    {.conditions = {{.kind = Kind::kFloating, .region = Bodies({0})}},
                     .background_gradient = {0, 0, -1}}));
  constexpr double kFar = 300;
  const Results results = OrThrow(
      solution.potential.Evaluate(std::vector<double>{0, 0, kFar, 0, 0, -kFar, 0.2, 0.1, 0.3}));
  EXPECT_NEAR(
      ((results.values[0] - results.values[1]) / 2 + kFar) * 4 * kPi * kFar * kFar / 3.644305190268,
      1, 1e-4);
  EXPECT_NEAR(results.values[2], 0, 1e-4);
  EXPECT_TRUE(solution.report.fields[0].is_resolved);
}

// The true error of u on a conductor is known: it is u less the conductor's potential.
TEST(ConductorsTest, TheFieldIsRightUpToTheEdgesAndCorners) {
  const auto solution =
      OrThrow(Solve({Brick({}, {1, 1, 1})}, {.conditions = {Held(Bodies({0}), 1.0)}}));
  Random random(5);
  std::vector<double> points = {0.5, 0.5, 1, 0.5, 1, 1, 1, 1, 1};
  while (points.size() < 900)
    points.insert(points.end(), {random.PowerOfTen(-9, 0), 1 - random.PowerOfTen(-9, 0),
                                 random.PowerOfTen(-9, 0)});
  const Results results = OrThrow(solution.potential.Evaluate(points));
  double error = 0;
  std::size_t missed = 0;
  for (std::size_t i = 0; i < results.values.size(); ++i) {
    if (results.statuses[i] == TargetStatus::kToleranceMissed) {
      ++missed;
    } else {
      error = std::max(error, std::abs(results.values[i] - 1));
    }
  }
  ExpectHonest(solution, error, 2e-4);
  // Only the tips of the corners are flagged.
  EXPECT_LT(missed, 60U);
}

TEST(ConductorsTest, NamesAShortCircuitAndItsPlace) {
  const auto status = [](std::vector<SurfacePart> parts, Region a, Region b) {
    return Solve(std::move(parts),
                 {.conditions = {{.region = std::move(a)}, {.region = std::move(b)}},
                  .capacitance = true})
        .status();
  };
  const auto is_short = [](const char* text) {
    return Fails(absl::StatusCode::kInvalidArgument, text);
  };
  for (const Vec3& low :
       {Vec3{1, 0, 0}, Vec3{1, 1, 0}, Vec3{1, 1, 1}, Vec3{0.5, 0.5, 0.5}, Vec3{1, 0.5, 0.2}})
    EXPECT_THAT(
        status({Brick({}, {1, 1, 1}), Brick(low, low + Vec3{1, 1, 1})}, Faces(0, 6), Faces(6, 6)),
        is_short("short circuit"));
  EXPECT_THAT(status({Brick({}, {1, 1, 1})}, Faces(0, 1), Faces(1, 5)), is_short("touch at (0, "));
  EXPECT_THAT(status({Ball({}, 1), Ball({1.5, 0, 0}, 1)}, Bodies({0}), Bodies({1})),
              is_short("touch at (0.75"));
}

TEST(ConductorsTest, GivesItsLastRoundWhenTimeOrNodesRunOut) {
  const auto late =
      Capacitance({Brick({}, {1, 1, 1})}, {Bodies({0})}, {.tolerance = 1e-10, .time_limit = 0});
  EXPECT_THAT(late.report.warnings,
              ::testing::ElementsAre(::testing::HasSubstr("the time ran out")));
  const auto small =
      Capacitance({Brick({}, {1, 1, 1})}, {Bodies({0})}, {.tolerance = 1e-10, .max_nodes = 100});
  EXPECT_THAT(small.report.warnings,
              ::testing::ElementsAre(::testing::HasSubstr("budget of 100 nodes")));
  EXPECT_FALSE(small.report.fields[0].is_resolved);
  ExpectHonest(small, First(small) / kUnitCubeCapacitance - 1, 1e-3);
}

}  // namespace
}  // namespace layerpot::testing
