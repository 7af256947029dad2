// The solver's operator against closed forms, and against the engine's own limits on the surface.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/solve/gmres.h"
#include "core/solve/operators/surface_operator.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

using testing::OrThrow;

std::vector<Vec3> NodePoints(const Discretization& nodes) {
  std::vector<Vec3> points;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    for (int i = 0; i < nodes.element(panel).size(); ++i)
      points.push_back(nodes.PointAt(panel, nodes.NodeAt(panel, i)));
  }
  return points;
}

Discretization RandomlyRefined(Discretization nodes, int rounds) {
  testing::Random random(5);
  for (int round = 0; round < rounds; ++round) {
    std::vector<Halving> halvings(nodes.panel_count());
    for (Halving& halving : halvings) halving = {random.Below(4) == 0, random.Below(4) == 0};
    nodes = nodes.Refined(halvings);
  }
  return nodes;
}

// S[1] + D[mu] for a smooth mu, and Gauss's D[1] = -1/2.
void ExpectOperatorKeeps(const Discretization& nodes, double tolerance) {
  const auto layers = OrThrow(SurfaceOperator::Create(nodes, tolerance, 1));
  const std::vector<Vec3> points = NodePoints(nodes);
  const std::vector<double> ones(points.size(), 1);
  for (const double value : layers->Apply(std::vector{0.0}, ones, tolerance, 1))
    ASSERT_NEAR(value, -0.5, tolerance);

  std::vector<double> mu;
  mu.reserve(points.size());
  for (const Vec3& x : points) mu.push_back(std::sin(x.x + 0.7 * x.y - 0.4 * x.z));
  const std::vector<double> values =
      layers->Apply(std::vector{nodes.surface().units().length}, mu, tolerance, 1);
  std::vector<Vec3> some;
  const std::size_t step = points.size() / 40 + 1;
  for (std::size_t i = 0; i < points.size(); i += step) some.push_back(points[i]);
  const testing::Evaluation expected = testing::Evaluate(
      {{nodes.ToDensity(nodes.Interpolate(ones)), nodes.ToDensity(nodes.Interpolate(mu))}}, some,
      {.tolerance = std::max(tolerance / 100, 1e-12)});
  for (std::size_t k = 0; k < some.size(); ++k)
    EXPECT_NEAR(values[k * step], expected.Value(k), tolerance * expected.scales[0]) << k;
}

TEST(SurfaceOperatorTest, KeepsItsToleranceOnCurvedPatches) {
  ExpectOperatorKeeps(Discretization(testing::MakeShape("cruller:4x8:p=5")), 1e-5);
  ExpectOperatorKeeps(Discretization(testing::MakeShape("sphere:1:p=7")), 1e-11);
}

TEST(SurfaceOperatorTest, KeepsItsToleranceWithHangingNodes) {
  ExpectOperatorKeeps(RandomlyRefined(Discretization(testing::MakeShape("sphere:1:p=4")), 3), 1e-9);
  const auto box = testing::MakeGeometry(testing::BoxMesh({0, 0, 0}, {1, 2, 0.5}));
  ExpectOperatorKeeps(RandomlyRefined(Discretization(box), 3), 1e-9);
}

TEST(SurfaceOperatorTest, KeepsItsToleranceOnAThinPlateOfSlivers) {
  const auto plate = testing::MakeGeometry(testing::BoxMesh({0, 0, 0}, {1, 0.3, 1e-3}), 3);
  ExpectOperatorKeeps(Discretization(plate), 1e-8);
}

TEST(DiscretizationTest, RefinementKeepsFunctionsAndTheirIntegrals) {
  const Discretization coarse(testing::MakeGeometry(testing::BoxMesh({0, 0, 0}, {1, 2, 3})));
  const auto cubic = [](const Vec3& x) { return x.x * x.y * x.z; };
  std::vector<double> values;
  for (const Vec3& x : NodePoints(coarse)) values.push_back(cubic(x));
  std::vector<Halving> halvings;
  for (std::size_t i = 0; i < coarse.panel_count(); ++i)
    halvings.push_back({i % 2 == 0, i % 4 < 2});
  const Discretization fine = coarse.Refined(halvings);
  values = fine.Sample(Refined(coarse.Interpolate(values), halvings));
  const std::vector<Vec3> points = NodePoints(fine);
  double integral = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    EXPECT_NEAR(values[i], cubic(points[i]), 1e-13);
    integral += fine.weights()[i] * values[i] * std::pow(fine.surface().units().length, 2);
  }
  // On the faces x = 1, y = 2 and z = 3.
  EXPECT_NEAR(integral, 2 * 4.5 + 2 * 0.5 * 4.5 + 3 * 0.5 * 2, 1e-12);
}

TEST(GmresTest, SolvesAcrossRestartsAndSaysWhenItCannot) {
  constexpr int kSize = 50;
  const auto multiply = [](std::span<const double> x, double /*slack*/) {
    std::vector<double> product(kSize);
    for (int i = 0; i < kSize; ++i) product[i] = (1 + 0.1 * i) * x[i] + 0.5 * x[(i + 7) % kSize];
    return product;
  };
  testing::Random random(1);
  std::vector<double> exact(kSize);
  std::vector<double> weights(kSize);
  for (double& entry : exact) entry = random.Uniform();
  for (double& weight : weights) weight = random.Uniform(0.5, 2);
  for (const int limit : {3, 200}) {
    std::vector<double> x(kSize);
    int reports = 0;
    const GmresSummary summary = SolveGmres(
        multiply, multiply(exact, 1), weights,
        {.tolerance = 1e-12, .max_iterations = limit, .restart = 5},
        [&](const GmresSummary&) { ++reports; }, x);
    EXPECT_EQ(summary.converged, limit == 200);
    EXPECT_EQ(reports, summary.iterations);
    for (int i = 0; i < kSize && summary.converged; ++i) EXPECT_NEAR(x[i], exact[i], 1e-10);
  }
}

}  // namespace

}  // namespace layerpot::core
