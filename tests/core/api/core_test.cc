#include "layerpot/core.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>
#include <string>
#include <vector>

namespace layerpot::local {
namespace {

using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;

Geometry UnitSphere() {
  return Geometry::Create({.parts = {BuiltInShape{"sphere:2:p=8"}}}).value();
}

// S[1] is 1 inside the unit sphere, and 1 / r outside.
TEST(LocalApi, AnOperatorOutlivesItsGeometryHandleAndHasATranspose) {
  const Operator map =
      UnitSphere().Operator(LayerKind::kSingle, std::vector{0., 0., 0.999, 0., 4., 0.}).value();
  const std::vector<double> ones(UnitSphere().info().node_count, 1);
  const OperatorResults product = map.Apply(ones).value();
  EXPECT_THAT(product.values, Pointwise(DoubleNear(1e-6), {1.0, 0.25}));
  EXPECT_THAT(product.statuses, Each(TargetStatus::kFine));
  const std::vector<double> row = map.ApplyTransposed(std::vector{0.0, 2.0}).value().values;
  EXPECT_NEAR(std::accumulate(row.begin(), row.end(), 0.0), 2 * product.values[1], 1e-9);
}

// S[z] is z / 3 inside the unit sphere.
TEST(LocalApi, FieldsOutliveTheirGeometryHandle) {
  const Potential potential = [] {
    const Geometry sphere = UnitSphere();
    const Nodes nodes = sphere.nodes();
    std::vector<double> z;
    for (std::size_t i = 2; i < nodes.points.size(); i += 3) z.push_back(nodes.points[i]);
    return sphere.Potentials({{.slp = z}, {.dlp = 2.0}}).value();
  }();
  const Results results =
      potential.Evaluate(std::vector{0.0, 0.0, 0.9}, {.gradient = true}).value();
  EXPECT_THAT(results.values, Pointwise(DoubleNear(1e-6), {0.3, -2.0}));
  EXPECT_THAT(results.gradients, Pointwise(DoubleNear(1e-5), {0., 0., 1. / 3, 0., 0., 0.}));
  EXPECT_THAT(results.statuses, ElementsAre(TargetStatus::kFine));
  EXPECT_EQ(results.scales.at(1), 2);
  EXPECT_EQ(potential.info().at(1).dlp.value().max_abs, 2);
  EXPECT_FALSE(potential.info().at(1).slp.has_value());
}

TEST(LocalApi, SecondDerivativesBringGradientsWithThem) {
  const Results results = UnitSphere()
                              .Potential({.slp = 1.0})
                              .value()
                              .Evaluate(std::vector{0.0, 0.0, 2.0}, {.hessian = true})
                              .value();
  EXPECT_THAT(results.gradients, Pointwise(DoubleNear(1e-7), {0., 0., -0.25}));
  EXPECT_THAT(results.hessians, Pointwise(DoubleNear(1e-7), {-0.125, 0., 0., -0.125, 0., 0.25}));
}

TEST(LocalApi, ProgressKeepsTheOrderOfTargets) {
  constexpr std::size_t kCount = 70'000;
  std::vector<double> targets(3 * kCount);
  for (std::size_t i = 0; i < kCount; ++i) targets[3 * i] = 10 + 1e-3 * i;
  std::vector<std::size_t> reports;
  const auto note = [&](const Progress& progress) { reports.push_back(progress.done); };
  const Potential potential = UnitSphere().Potential({.slp = 1.0}).value();
  const Results results =
      potential.Evaluate(targets, {.tolerance = 1e-6, .progress = note}).value();
  ASSERT_EQ(results.values.size(), kCount);
  for (std::size_t i = 0; i < kCount; i += 997)
    EXPECT_NEAR(results.values[i] * targets[3 * i], 1, 1e-5);
  EXPECT_THAT(reports, ElementsAre(::testing::Lt(kCount), kCount));
}

TEST(LocalApi, SolvesTwiceOnOneGeometry) {
  const Geometry sphere = UnitSphere();
  for (const double voltage : {1.0, -3.0}) {
    const Solution solution =
        sphere.Solve(Problem::kExteriorDirichlet, {voltage}, {.tolerance = 1e-6, .densities = true})
            .value();
    const SolvedField& field = solution.report.fields.at(0);
    EXPECT_NEAR(field.fluxes.at(0) / voltage, -4 * std::numbers::pi, 1e-4);
    ASSERT_EQ(field.sigma.size(), sphere.info().node_count);
    EXPECT_THAT(field.sigma, Each(DoubleNear(voltage, 1e-4)));
    const Results results =
        solution.potential.Evaluate(std::vector{0., 0., 2., 0., 0., 0.}).value();
    EXPECT_NEAR(results.values[0] / voltage, 0.5, 1e-5);
    EXPECT_THAT(results.statuses, ElementsAre(TargetStatus::kFine, TargetStatus::kOutsideDomain));
  }
}

TEST(LocalApi, ErrorsNameTheirPlace) {
  const auto message = [](const auto& result) {
    EXPECT_TRUE(absl::IsInvalidArgument(result.status())) << result.status();
    return std::string(result.status().message());
  };
  const Geometry sphere = UnitSphere();
  EXPECT_THAT(message(Geometry::Create({})), HasSubstr("no parts"));
  EXPECT_THAT(message(Geometry::Create({}, {.threads = -1})), HasSubstr("threads is -1"));
  EXPECT_THAT(message(sphere.Potentials({{.slp = 1.0}, {.dlp = std::vector{1.0}}})),
              HasSubstr("fields[1].dlp"));
  EXPECT_THAT(message(sphere.Potential({})), HasSubstr("neither"));
  EXPECT_THAT(message(sphere.Solve(Problem::kInteriorDirichlet, {std::nan("")})),
              HasSubstr("data[0]"));
  const Potential potential = sphere.Potential({.slp = 1.0}).value();
  EXPECT_THAT(message(potential.Evaluate(std::vector{1.0, 2.0})), HasSubstr("multiple of 3"));
  EXPECT_THAT(message(potential.Evaluate({}, {.tolerance = 1})), HasSubstr("tolerance"));
}

}  // namespace
}  // namespace layerpot::local
