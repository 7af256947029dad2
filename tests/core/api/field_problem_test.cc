// Problems with a condition on each region, through layerpot/core.h.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <stdexcept>
#include <vector>

#include "layerpot/core.h"
#include "tests/support/status_matchers.h"
#include "tests/support/unit_cube.h"

namespace layerpot::local {
namespace {

using testing::Conductor;
using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

class LocalProblem : public ::testing::Test {
 protected:
  const Geometry cube_ = Must(Geometry::Create(testing::UnitCubeSurface(), {.threads = 1}));
};

TEST_F(LocalProblem, GivesTheChargeOfACubeAndItsSurface) {
  int reports = 0;
  const SolveReport report =
      Must(cube_.Solve(Conductor(2.0), {.charges_only = true,
                                        .densities = true,
                                        .surface = true,
                                        .progress = [&](const SolveProgress&) { ++reports; }}))
          .report;
  const SolvedField& field = report.fields.at(0);
  EXPECT_NEAR(field.charges.at(0) / testing::kUnitCubeCapacitance, 2, 2e-4);
  EXPECT_NEAR(field.potentials.at(0), 2, 2e-4);
  EXPECT_EQ(field.sigma.size(), cube_.info().node_count);
  EXPECT_GT(reports, 0);
  EXPECT_THAT(
      report.surface.charge_densities,
      ::testing::AllOf(::testing::Not(::testing::IsEmpty()), ::testing::Each(::testing::Gt(0))));
}

TEST_F(LocalProblem, SamplesAFunctionWhereItRefines) {
  const Solution solution =
      Must(cube_.Solve(Conductor(testing::SampleHiddenCharge), {.tolerance = 1e-3}));
  EXPECT_NEAR(solution.report.fields.at(0).charges.at(0) / (4 * std::numbers::pi), 1, 1e-3);
  // The largest value on the surface is 5.
  EXPECT_NEAR(Must(solution.potential.Evaluate(std::vector{0.4, 0.5, 1.01})).values.at(0),
              testing::HiddenCharge(0.4, 0.5, 1.01), 5e-3);
}

TEST_F(LocalProblem, PassesOnWhatAFunctionThrows) {
  const auto thrower = [](const Nodes&) -> std::vector<double> { throw std::range_error(""); };
  EXPECT_THROW(cube_.Solve(Conductor(thrower)).IgnoreError(), std::range_error);
}

TEST_F(LocalProblem, NamesBadData) {
  EXPECT_THAT(cube_.Solve(Conductor(SurfaceFunction())).status(),
              Fails(kInvalidArgument, "conditions[0]: data[0]: the function is null"));
  EXPECT_THAT(cube_.Solve(Conductor(std::vector{1.0})).status(),
              Fails(kInvalidArgument, "conditions[0]: data[0]"));
  EXPECT_THAT(cube_.Solve(Conductor(std::nan(""))).status(), Fails(kInvalidArgument, "metal"));
  EXPECT_THAT(cube_.Solve(Conductor([](const Nodes&) { return std::vector{1.0}; })).status(),
              Fails(kInvalidArgument, "metal"));
}

}  // namespace
}  // namespace layerpot::local
