// The solver for Stokes flow, against closed forms and series.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "tests/core/solve/problems.h"
#include "tests/core/support/point_force.h"

namespace layerpot::testing {
namespace {

constexpr double kDrag = 6 * core::kPi;

local::Solution Resistance(std::vector<SurfacePart> parts, double tolerance, double viscosity = 1) {
  FieldProblem problem{.fluid = Fluid{viscosity}, .resistance = true};
  for (std::uint32_t body = 0; body < parts.size(); ++body)
    problem.conditions.push_back({.region = Bodies({body})});
  return OrThrow(Solve(std::move(parts), problem, {.tolerance = tolerance, .charges_only = true}));
}

double EntryOf(const local::Solution& solution, int i, int j) {
  return solution.report.fields.at(j).forces.at(i);
}

double WorstEstimate(const local::Solution& solution) {
  return std::ranges::max(solution.report.fields, {}, &SolvedField::estimated_error)
      .estimated_error;
}

Condition Moving(Region region, const std::function<Vec3(const Vec3&)>& velocity) {
  Condition condition{.region = std::move(region)};
  for (int axis = 0; axis < 3; ++axis)
    condition.data.emplace_back(
        ValuesOf([=](const Vec3& x) { return core::Jet{velocity(x)[axis]}; }));
  return condition;
}

TEST(FlowsTest, ASphereHasTheDragAndTheTorqueOfStokesInAnyUnits) {
  constexpr double kRadius = 2e-6;
  constexpr double kViscosity = 1e-3;
  const local::Solution sphere =
      Resistance({Ball({1e-5, 0, -3e-6}, kRadius, "sphere:2:p=10")}, 1e-7, kViscosity);
  const auto diagonal = [&](int i) {
    return kViscosity * (i < 3 ? kDrag * kRadius : 8 * core::kPi * std::pow(kRadius, 3));
  };
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j < 6; ++j)
      EXPECT_NEAR(EntryOf(sphere, i, j) / std::sqrt(diagonal(i) * diagonal(j)), i == j ? 1 : 0,
                  1e-7);
  }
}

TEST(FlowsTest, ASpheroidHasTheDragOfOberbeck) {
  QuadPatches spheroid = Ball({}, 1, "sphere:2:p=10");
  for (std::size_t i = 2; i < spheroid.points.size(); i += 3) spheroid.points[i] *= 2;
  const local::Solution solution = Resistance({spheroid}, 1e-7);
  EXPECT_NEAR(EntryOf(solution, 2, 2) / kDrag, 1.20394099, 1e-7);
  EXPECT_NEAR(EntryOf(solution, 0, 0) / kDrag, 1.37889906, 1e-7);
}

// The series of Stimson and Jeffery, and of Brenner.
TEST(FlowsTest, TwoSpheresResistAsTheirSeriesSay) {
  struct Pair {
    double gap, together, towards, tolerance;
  };
  for (const auto& [gap, together, towards, tolerance] :
       {Pair{1, 0.698304560, 2.03865464, 1e-6}, Pair{0.1, 0.650900145, 7.41329761, 1e-5},
        Pair{0.01, 0.645722078, 53.4222937, 1e-2}}) {
    const local::Solution pair = Resistance({Ball({0, 0, -1 - gap / 2}, 1, "sphere:2:p=10"),
                                             Ball({0, 0, 1 + gap / 2}, 1, "sphere:2:p=10")},
                                            tolerance);
    const double diagonal = (together + towards) / 2;
    const double error = std::abs(EntryOf(pair, 2, 2) / kDrag - diagonal) / diagonal;
    EXPECT_LT(error, std::min(tolerance, 2 * WorstEstimate(pair))) << gap;
    EXPECT_NEAR((EntryOf(pair, 2, 2) + EntryOf(pair, 2, 8)) / kDrag, together, tolerance) << gap;
    EXPECT_THAT(pair.report.warnings, ::testing::IsEmpty());
  }
}

TEST(FlowsTest, ASphereInAShellHasTheDragOfCunningham) {
  constexpr double kRatio = 0.4;
  const local::Solution solution = Resistance({Ball({}, 1), Ball({}, 1 / kRatio)}, 1e-5);
  const double wall =
      (1 - std::pow(kRatio, 5)) / (1 - 2.25 * kRatio + 2.5 * std::pow(kRatio, 3) -
                                   2.25 * std::pow(kRatio, 5) + std::pow(kRatio, 6));
  EXPECT_NEAR(EntryOf(solution, 0, 0) / (kDrag * wall), 1, 1e-5);
  EXPECT_NEAR(EntryOf(solution, 3, 3) * (1 - std::pow(kRatio, 3)) / (8 * core::kPi), 1, 1e-5);
}

TEST(FlowsTest, ACubeOfTwelveTrianglesHasAnHonestError) {
  const local::Solution fine = Resistance({BoxMesh({2, 2, 2}, {3, 3, 3})}, 1e-4);
  EXPECT_NEAR(EntryOf(fine, 0, 0) / kDrag, 0.6746, 1e-4);
  // About its centroid, turning pushes it nowhere.
  EXPECT_NEAR(EntryOf(fine, 0, 4) / kDrag, 0, 1e-4);
  const local::Solution rough = Resistance({BoxMesh({2, 2, 2}, {3, 3, 3})}, 1e-2);
  const double error = std::abs(EntryOf(rough, 3, 3) / EntryOf(fine, 3, 3) - 1);
  EXPECT_GT(WorstEstimate(rough), error / 2);
  EXPECT_LT(WorstEstimate(rough), 30 * error);
}

// Across itself, a flat plate has twice its capacitance as its drag.
TEST(FlowsTest, AnOpenPlateNeedsNoInside) {
  const Mesh plate{.vertices = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0},
                   .corner_counts = {4},
                   .indices = {0, 1, 2, 3}};
  EXPECT_NEAR(EntryOf(Resistance({plate}, 1e-4), 2, 2) / (8 * core::kPi * 0.3667874), 1, 1e-4);
}

// Expects the flow of `source` at `targets` but the last, which is not in the domain. The pressure
// may lack a constant.
void ExpectFlowOf(const PointForce& source, const local::Solution& solution,
                  const std::vector<Vec3>& targets, double bound) {
  std::vector<double> points;
  for (const Vec3& x : targets) points.insert(points.end(), {x.x, x.y, x.z});
  const Results results = OrThrow(solution.potential.Evaluate(points, {.gradient = true}));
  const double size = results.scales.at(0);
  for (std::size_t i = 0; i + 1 < targets.size(); ++i) {
    const double* got = &results.values[4 * i];
    EXPECT_LT(Norm(Vec3{got[0], got[1], got[2]} - source.Velocity(targets[i])), bound * size) << i;
    EXPECT_NEAR(got[3] - results.values[3],
                source.Pressure(targets[i]) - source.Pressure(targets[0]),
                200 * bound * size * source.viscosity)
        << i;
    EXPECT_NEAR(results.gradients[9 * i + 1], source.Gradient(targets[i], 0).y, 200 * bound * size)
        << i;
  }
  EXPECT_EQ(results.statuses.front(), TargetStatus::kFine);
  EXPECT_EQ(results.statuses.back(), TargetStatus::kOutsideDomain);
  EXPECT_EQ(results.values.back(), 0);
}

TEST(FlowsTest, FindsTheFlowOutsideTwoBodies) {
  const PointForce source{{0.1, -0.2, 0.1}, {1, 2, -3}, 0.5};
  const auto velocity = [&](const Vec3& x) { return source.Velocity(x); };
  const local::Solution solution =
      OrThrow(Solve({Ball({}, 1), Ball({3, 0, 0}, 0.5)},
                    {.conditions = {Moving(Bodies({0}), velocity), Moving(Bodies({1}), velocity)},
                     .domain = Side::kExterior,
                     .fluid = Fluid{source.viscosity}},
                    {.tolerance = 1e-5}));
  const Vec3 way = core::Unit({1, 2, 3});
  ExpectFlowOf(source, solution,
               {{0, 5, 0}, 1.1 * way, 1.0001 * way, Vec3{3, 0, 0} + 0.501 * way, 0.9 * way}, 1e-5);
  // The first body holds the force, and its torque about the centre.
  const Vec3 torque = Cross(source.place, source.force);
  EXPECT_THAT(solution.report.fields[0].forces,
              ::testing::Pointwise(
                  ::testing::DoubleNear(4e-5),
                  std::vector<double>{1, 2, -3, torque.x, torque.y, torque.z, 0, 0, 0, 0, 0, 0}));
}

TEST(FlowsTest, FindsTheFlowInsideASphereAndInsideABox) {
  const PointForce source{{3, 1, -2}, {1, 2, -3}};
  const FieldProblem problem{
      .conditions = {Moving(Bodies({0}), [&](const Vec3& x) { return source.Velocity(x); })},
      .domain = Side::kInterior,
      .fluid = Fluid()};
  const Vec3 way = core::Unit({1, 2, 3});
  ExpectFlowOf(source, OrThrow(Solve({Ball({}, 1, "sphere:2:p=10")}, problem, {.tolerance = 1e-7})),
               {{}, 0.9 * way, 0.999999 * way, 1.01 * way}, 1e-7);
  ExpectFlowOf(source,
               OrThrow(Solve({Brick({-1, -1, -1}, {1, 1, 1})}, problem, {.tolerance = 1e-2})),
               {{}, {0.9, 0.9, 0.2}, {0.3, 0.2, 0.9999}, {1.1, 0, 0}}, 1e-2);
}

TEST(FlowsTest, RefusesBadProblemsByName) {
  const auto refusal = [](std::vector<SurfacePart> parts, const FieldProblem& problem,
                          const FieldOptions& options = {}) {
    return std::string(Solve(std::move(parts), problem, options).status().message());
  };
  using ::testing::HasSubstr;
  const Condition swelling = Moving(Bodies({0}), [](const Vec3& x) {
    return Vec3{1, 0, 0} + 1e-3 * x;
  });
  for (const Side side : {Side::kInterior, Side::kExterior}) {
    EXPECT_THAT(
        refusal({Ball({}, 1)}, {.conditions = {swelling}, .domain = side, .fluid = Fluid()}),
        HasSubstr("a net flux of 0.0125664 through body_0"));
  }
  EXPECT_THAT(refusal({Ball({}, 1)}, {.conditions = {Held(Bodies({0}), 1.0)}, .fluid = Fluid()}),
              HasSubstr("has 1 component, but a velocity has three"));
  EXPECT_THAT(
      refusal({Ball({}, 1)}, {.conditions = {Between(Bodies({0}), 1, 2)}, .fluid = Fluid()}),
      HasSubstr("needs a Dirichlet condition"));
  EXPECT_THAT(refusal({Ball({}, 1)}, {.conditions = {swelling}, .resistance = true}),
              HasSubstr("needs a fluid"));
  EXPECT_THAT(
      refusal({Ball({}, 1)}, {.conditions = {swelling}, .fluid = Fluid()}, {.densities = true}),
      HasSubstr("no densities"));
  EXPECT_THAT(refusal({Brick({0, 0, 0}, {1, 1, 1}), Brick({0.5, 0.5, 0.5}, {2, 2, 2})},
                      {.conditions = {{.region = Bodies({0})}, {.region = Bodies({1})}},
                       .fluid = Fluid(),
                       .resistance = true}),
              HasSubstr("cannot move differently"));
}

}  // namespace
}  // namespace layerpot::testing
