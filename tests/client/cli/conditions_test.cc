// layerpot solve with a condition on each region, against closed forms.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "client/io/point.h"
#include "client/io/read.h"
#include "tests/client/cli/fixture.h"
#include "tests/support/shared_files.h"

namespace layerpot::testing {
namespace {

using std::numbers::pi;
using ::testing::AllOf;
using ::testing::HasSubstr;

class Conditions : public CliTest {
 protected:
  // Solves, and keeps the report.
  std::vector<double> Solve(const std::string& arguments) {
    const std::string output = Output("solve " + arguments + " --report r.json");
    report_ = nlohmann::json::parse(Read("r.json"));
    return output.empty() ? std::vector<double>() : ParseCsv(output).values;
  }

  double Of(std::size_t region, const char* key) const {
    return report_.at("regions").at(region).at(key);
  }

  nlohmann::json report_;
};

TEST_F(Conditions, ABarBetweenElectrodesHasALinearField) {
  Write("bar.obj", BoxObj("b", {0, 0, 0}, {2, 1, 1}));
  Write("t.csv", "0.5,0.3,0.6\n");
  EXPECT_THAT(
      Solve("bar.obj --domain interior --dirichlet b_x0=0 --dirichlet b_x1=1 --permittivity 3 "
            "--neumann b_y0,b_y1,b_z0,b_z1=0 --gradient --targets t.csv"),
      AllNear({0.25, 0.5, 0, 0}, 1e-4));
  EXPECT_EQ(report_["regions"].size(), 6);
  EXPECT_NEAR(Of(0, "charge"), -1.5, 1.5e-4);
  EXPECT_NEAR(Of(1, "charge"), 1.5, 1.5e-4);
  EXPECT_NEAR(Of(2, "potential"), 0.5, 1e-4);
}

TEST_F(Conditions, AFloatingSphereTakesThePotentialOfItsChargeAndOfItsCentre) {
  Write("q.csv", "x,y,z,q\n0,0,4,2\n");
  Solve("sphere:2:p=9 --floating body_0=3 --charges q.csv --permittivity 2 --tol 1e-6");
  EXPECT_NEAR(Of(0, "charge"), 3, 3e-6);
  EXPECT_NEAR(Of(0, "potential"), (3 + 0.5) / (8 * pi), 1e-6);
  EXPECT_EQ(report_["tolerance"], 1e-6);
  EXPECT_LE(report_["estimated_error"].get<double>(), 1e-6);
  EXPECT_GT(report_["unknowns"].get<int>(), 0);
}

TEST_F(Conditions, ADielectricSphereWeakensAUniformField) {
  EXPECT_THAT(Solve("sphere:2:p=7 --interface body_0=4:1 --background-gradient 0,0,-2 --tol 1e-6 "
                    "--gradient --targets inside.csv"),
              AllNear({-0.2, 0, 0, -1}, 1e-5));
}

TEST_F(Conditions, AnIonHasBornsEnergy) {
  Write("ion.pqr", "ATOM 1 NA ION 1 0.0 0.0 0.0 1.0 1.0\n");
  const double reaction = (1.0 / 80 - 1.0 / 4) / (4 * pi);
  EXPECT_THAT(
      Solve("sphere:2:p=7 --interface body_0=4:80 --charges ion.pqr --reaction --targets ion.pqr "
            "--tol 1e-6"),
      AllNear({reaction}, 1e-7));
  EXPECT_NEAR(report_["energy"].get<double>(), reaction / 2, 1e-7);
  EXPECT_NEAR(report_["energy_kcal_per_mol"].get<double>(), 332.0637 / 2 * (1.0 / 80 - 1.0 / 4),
              1e-4);
}

TEST_F(Conditions, ADipoleInAnEarthedSphereHasAUniformReaction) {
  Write("p.txt", "0 0 0 0 0 0 1\n");
  EXPECT_THAT(Solve("sphere:2:p=7 --dirichlet body_0=0 --charges p.txt --reaction --tol 1e-6 "
                    "--targets inside.csv"),
              AllNear({-0.2 / (4 * pi)}, 1e-7));
}

TEST_F(Conditions, ColumnsOfDataGiveArraysInTheReport) {
  CopySamples();
  std::string rows = "a,b\n";
  for (int face = 0; face < 12; ++face) rows += "1,-2\n";
  Write("v.csv", rows);
  Solve("cube.obj --dirichlet body_0=v.csv --tol 1e-3");
  EXPECT_THAT(report_["regions"][0]["charge"].get<std::vector<double>>(),
              AllNear({8.3023, -16.6047}, 1.6e-2));
}

TEST_F(Conditions, WritesTheSurfaceWhereThereAreNoTargets) {
  EXPECT_EQ(Output("solve tet.obj --dirichlet body_0=1 --tol 1e-2 -o s.vtu"), "");
  EXPECT_THAT(Read("s.vtu"), AllOf(HasSubstr("\"charge_density\""), HasSubstr("\"field_strength\""),
                                   HasSubstr("\"potential\""), HasSubstr("\"region\"")));
}

TEST_F(Conditions, BadProblemsAreRefusedWithTheirNames) {
  const auto refusal = [&](const std::string& command) {
    const Outcome outcome = Layerpot(command + " --report r.json");
    EXPECT_EQ(outcome.exit_code, 1) << command;
    return outcome.err;
  };
  Write("cross.obj", BoxObj("pin", {0, 0, 0}, {1, 1, 3}) + BoxObj("plate", {-1, -1, 1}, {2, 2, 2}));
  EXPECT_THAT(refusal("solve cross.obj --dirichlet pin=1 --dirichlet plate=0"),
              AllOf(HasSubstr("short circuit"), HasSubstr("pin"), HasSubstr("plate")));
  Write("q.csv", "0.25,0.25,0,1\n");
  EXPECT_THAT(refusal("solve tet.obj --dirichlet body_0=0 --charges q.csv"),
              AllOf(HasSubstr("body_0"), HasSubstr("0.25")));
  Write("nested.obj",
        BoxObj("core", {0, 0, 0}, {1, 1, 1}) + BoxObj("coat", {-1, -1, -1}, {2, 2, 2}));
  EXPECT_THAT(
      refusal(
          "solve nested.obj --interface core=5:3 --interface coat=2:1 --background-gradient 0,0,1"),
      AllOf(HasSubstr("permittivit"), HasSubstr("core"), HasSubstr("coat")));
}

TEST_F(Conditions, AProteinHasItsSolvationEnergy) {
  const std::optional<std::string> surface = SharedMesh("1bpi.vert");
  const std::optional<std::string> atoms = SharedMesh("1bpi.pqr");
  if (!surface || !atoms) GTEST_SKIP() << "1bpi is not in the shared folder";
  Solve(*surface + " --interface body_0=4:80 --tol 1e-2 --charges " + *atoms);
  // Dense collocation for a constant potential on each triangle gives -345.38, and with each cut in
  // 4 and 9 it gives -347.80 and -348.41. This is their limit, good to 0.1.
  constexpr double kEnergy = -349.2;
  const double error = std::abs(report_["energy_kcal_per_mol"].get<double>() / kEnergy - 1);
  EXPECT_LT(error, report_["estimated_error"].get<double>());
  EXPECT_LT(report_["estimated_error"].get<double>(), 1e-2);
}

TEST_F(Conditions, TheFieldBesideAScanIsThatOfItsSource) {
  const std::optional<std::string> path = SharedMesh("bunny.off");
  if (!path) GTEST_SKIP() << "bunny.off is not in the shared folder";
  constexpr double kDiameter = 0.2;
  constexpr io::Point kSource = {-0.02, 0.08, 0.01};
  constexpr std::size_t kTargets = 1000;
  const io::FileMesh mesh = io::ReadMesh(*path).value();
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0, 1);
  std::vector<io::Point> targets;
  std::string text;
  while (targets.size() < kTargets) {
    const std::size_t face = random() % mesh.corner_counts.size();
    const auto corner = [&](std::size_t k) {
      const double* x = &mesh.vertices[3 * std::size_t{mesh.indices[3 * face + k]}];
      return io::Point{x[0], x[1], x[2]};
    };
    const io::Point a = io::Minus(corner(1), corner(0));
    const io::Point b = io::Minus(corner(2), corner(0));
    const io::Point normal = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                              a[0] * b[1] - a[1] * b[0]};
    const double s = uniform(random);
    const double t = uniform(random);
    const double height = kDiameter * std::pow(10, 3 * uniform(random) - 6) / io::Length(normal);
    if (s + t > 1) continue;
    io::Point& x = targets.emplace_back(corner(0));
    for (std::size_t axis = 0; axis < 3; ++axis)
      x[axis] += s * a[axis] + t * b[axis] + height * normal[axis];
    absl::StrAppendFormat(&text, "%.17g,%.17g,%.17g\n", x[0], x[1], x[2]);
  }
  Write("t.csv", text);
  const std::vector<double> results =
      Solve(*path +
            " --problem exterior-dirichlet --gradient --targets t.csv --data "
            "1/sqrt((x+0.02)^2+(y-0.08)^2+(z-0.01)^2)");
  ASSERT_EQ(results.size(), 4 * kTargets);
  double largest = 0;
  double worst = 0;
  std::vector<double> slopes;
  for (std::size_t i = 0; i < kTargets; ++i) {
    io::Point error = io::Minus(targets[i], kSource);
    const double u = 1 / io::Length(error);
    for (std::size_t axis = 0; axis < 3; ++axis)
      error[axis] = results[4 * i + 1 + axis] + u * u * u * error[axis];
    largest = std::max(largest, u);
    worst = std::max(worst, std::abs(results[4 * i] - u));
    slopes.push_back(io::Length(error) / (u * u));
  }
  std::ranges::sort(slopes);
  EXPECT_LT(worst / largest, 1e-4);
  EXPECT_THAT(report_["estimated_error"].get<double>() / (worst / largest),
              AllOf(::testing::Gt(0.5), ::testing::Lt(30)));
  EXPECT_LT(slopes[kTargets / 2], 1e-3);
  EXPECT_LT(slopes[kTargets * 99 / 100], 2e-2);
}

}  // namespace
}  // namespace layerpot::testing
