// layerpot solve with a condition on each region, against closed forms.

#include <gtest/gtest.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>
#include <optional>
#include <string>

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
  // The reference is good to 1%, and so is this tolerance.
  EXPECT_NEAR(report_["energy_kcal_per_mol"].get<double>(), -345, 0.02 * 345);
}

}  // namespace
}  // namespace layerpot::testing
