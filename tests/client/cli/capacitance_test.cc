// layerpot capacitance, against closed forms and independent solvers.

#include <gtest/gtest.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "tests/client/cli/fixture.h"
#include "tests/support/shared_files.h"

namespace layerpot::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

// Helsing and Perfekt.
constexpr double kCube = 4 * std::numbers::pi * 0.66067815409957;

class Capacitance : public CliTest {
 protected:
  void SetUp() override {
    CliTest::SetUp();
    CopySamples();
  }

  std::vector<double> Matrix(const std::string& arguments) const {
    return ParseCsv(Output("capacitance " + arguments)).values;
  }

  // `rows` are the first of a matrix of `size` conductors. `tolerance` is relative to each
  // diagonal.
  void ExpectRows(const std::string& arguments, std::size_t size, const std::vector<double>& rows,
                  double tolerance) const {
    const std::vector<double> matrix = Matrix(arguments);
    ASSERT_EQ(matrix.size(), size * size) << arguments;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      EXPECT_NEAR(matrix[i], rows[i], tolerance * rows.at(i / size * (size + 1)))
          << arguments << ", entry " << i;
    }
  }
};

TEST_F(Capacitance, SharpThinNestedAndTouchingConductorsAreRightByDefault) {
  constexpr double kGoal = 2e-4;
  ExpectRows("cube.obj", 1, {kCube}, 4e-6);
  ExpectRows("shield.qui", 2, {19.127, -19.127, -19.127, 35.73}, kGoal);
  ExpectRows("nets.qui", 2, {17.5542, -5.8510, -5.8510, 10.4462}, kGoal);
  ExpectRows("face_to_face.qui", 1, {10.8101}, kGoal);
  ExpectRows("edge_to_edge.qui", 1, {11.677}, kGoal);
  ExpectRows("sheets.qui", 2, {14.3409, -11.7731}, kGoal);
  ExpectRows("plates.qui", 2, {20684, -20447}, kGoal);
  ExpectRows("wires.qui", 2, {487.21, -426.76}, kGoal);
}

TEST_F(Capacitance, BusesAreRightByDefault) {
  ExpectRows("bus2.qui", 4, {28.052, -9.625, -5.495, -5.495}, 2e-4);
  ExpectRows("bus4.qui", 8, {46.165, -15.667, -1.375, -0.899, -5.535, -4.575, -4.575, -5.535},
             2e-4);
}

TEST_F(Capacitance, NamesGoToTheReportAndAUnitGivesFarads) {
  const Outcome outcome = Layerpot(
      "capacitance nets.qui --unit um --permittivity 2 --tol 1e-3 --report r.json --surface s.vtu");
  const Csv csv = ParseCsv(outcome.out);
  EXPECT_EQ(csv.header, "body_0,body_1");
  EXPECT_NEAR(csv.values.at(0) / (2 * 8.8541878128e-18), 17.5542, 2e-2);
  EXPECT_THAT(outcome.err, HasSubstr("in the order of the columns: A  B"));
  const auto report = nlohmann::json::parse(Read("r.json"));
  EXPECT_THAT(report["names"], ElementsAre("A", "B"));
  EXPECT_EQ(report["regions"][1]["name"], "B");
  EXPECT_EQ(report["matrix"][0][1], csv.values.at(1));
  EXPECT_EQ(report["unit"], "um");
  EXPECT_THAT(Read("s.vtu"), HasSubstr("\"charge_density1\""));
}

TEST_F(Capacitance, ListedRegionsAreOneConductorEach) {
  ExpectRows("nets.qui --tol 1e-3 --conductor body_1 --conductor body_2,body_0", 2,
             {10.4462, -5.8510}, 1e-3);
}

// The medium is the same on both sides of an interface, so the cube is as if alone.
TEST_F(Capacitance, FacesThatAreAnInterfaceAreNoConductor) {
  const std::string cube = BoxObj("cube", {0, 0, 0}, {1, 1, 1});
  Write("coated.obj", BoxObj("coat", {-1, -1, -1}, {2, 2, 2}) + cube);
  ExpectRows("coated.obj --tol 1e-3 --interface coat=2:2", 1, {2 * kCube}, 1e-3);
  ExpectRows("coated.obj --tol 1e-3 --interface body_0=1:1", 1, {kCube}, 1e-3);
  // Only a repair joins the last face, and only the first of this body is a conductor: a square.
  Write("lid.obj", cube.substr(0, cube.rfind("v ")) + "v 1 1e-13 1\nf -4 -3 -2 -1\n");
  ExpectRows(
      "lid.obj --weld 1e-9 --tol 1e-3 --interface cube_x1,cube_y0,cube_y1,cube_z0,cube_z1=1:1", 1,
      {4 * std::numbers::pi * 0.3667874}, 1e-3);
}

TEST_F(Capacitance, AListSaysWhatFlagsWould) {
  Write("coated.obj",
        BoxObj("cube", {0, 0, 0}, {1, 1, 1}) + BoxObj("coat", {-1, -1, -1}, {2, 2, 2}));
  const std::vector<double> coated = Matrix("coated.obj --tol 1e-3 --interface coat=4:1");
  ASSERT_EQ(coated.size(), 1);
  EXPECT_THAT(coated[0], AllOf(::testing::Gt(1.5 * kCube), ::testing::Lt(3 * kCube)));
  const std::string sections =
      "File cube\n"
      "Q 1 0 0 0 0 1 0 0 1 1 0 0 1\nQ 1 1 0 0 1 1 0 1 1 1 1 0 1\nQ 1 0 0 0 0 0 1 1 0 1 1 0 0\n"
      "Q 1 0 1 0 0 1 1 1 1 1 1 1 0\nQ 1 0 0 0 1 0 0 1 1 0 0 1 0\nQ 1 0 0 1 1 0 1 1 1 1 0 1 1\n"
      "File x\nQ - 0 0 0 0 3 0 0 3 3 0 0 3\nFile y\nQ - 0 0 0 3 0 0 3 0 3 0 0 3\n"
      "File z\nQ - 0 0 0 3 0 0 3 3 0 0 3 0\n";
  const std::string coat =
      "D x 1 4 -1 -1 -1 0 0 0 -\nD x 4 1 2 -1 -1 0 0 0\nD y 1 4 -1 -1 -1 0 -9 0\n"
      "D y 1 4 -1 2 -1 0 0 0 -\nD z 1 4 -1 -1 -1 0 0 0 -\nD z 1 4 -1 -1 2 0 0 0 -\n";
  Write("coated.txt", "A coated cube\nC cube 4 0 0 0\n" + coat + sections);
  ExpectRows("coated.txt --tol 1e-3", 1, coated, 2e-3);
  const auto report =
      nlohmann::json::parse(Output("solve coated.txt --tol 1e-3 --dirichlet 1=1 --report -"));
  EXPECT_NEAR(report["regions"][0]["charge"].get<double>(), coated[0], 2e-3 * coated[0]);

  Write("wrong.lst", "* The cube is not in this medium.\nC cube 7 0 0 0\n" + coat + sections);
  ExpectFailure("capacitance wrong.lst", 1, "wrong.lst:2");
}

TEST_F(Capacitance, ANeutralFileIsItsPanels) {
  Write("same.qui", "0\nT flag 0 0 3 1 0 3 0 1 3\nQ plate 0 0 0 2 0 0 2 -1 0 0 -1 0\n");
  ExpectRows("patches.neu --tol 1e-3", 2, Matrix("same.qui --tol 1e-3"), 2e-3);
}

// The references are the limits of `scripts/bench --fastcap2 converged`, but for the coated bus.
// There FastCap2 still moves by 3% at 42,000 panels, and the reference is from a dense solver with
// one charge a panel that conserves the flux through each, which moves by 0.1% from 2,700 to
// 17,000.
TEST_F(Capacitance, FastCapsListsHaveTheirConvergedValues) {
  const std::optional<std::string> sphere = SharedMesh("coated_sph.lst");
  const std::optional<std::string> bus = SharedMesh("1x1bus.lst");
  if (!sphere || !bus) GTEST_SKIP() << "the list files are not in the shared folder";
  ExpectRows(*sphere + " --tol 2e-3", 1, {16.63}, 5e-3);
  ExpectRows(*bus + " --tol 2e-3", 2, {20.16, -9.105, -9.105, 17.605}, 5e-3);
}

TEST_F(Capacitance, AnInverterHasFastCapsConvergedValues) {
  const std::optional<std::string> inverter = SharedMesh("cap_inverter_200nm.qui");
  if (!inverter) GTEST_SKIP() << "the inverter is not in the shared folder";
  std::vector<double> limit = {
      15.0274, -0.7884, -0.8942, -0.6021, -0.7075, -3.2950, -5.3316, -2.1986,  //
      -0.7884, 3.4443,  -0.0576, -0.1119, -0.0187, -1.7015, -0.1322, -0.0723,  //
      -0.8942, -0.0576, 3.4567,  -0.0187, -0.1004, -1.6813, -0.0880, -0.0618,  //
      -0.6021, -0.1119, -0.0187, 2.4706,  -0.0361, -0.0745, -0.1131, -1.0915,  //
      -0.7075, -0.0187, -0.1004, -0.0361, 2.4834,  -0.0598, -0.0694, -1.0764,  //
      -3.2950, -1.7015, -1.6813, -0.0745, -0.0598, 14.3984, -5.6910, -0.2045,  //
      -5.3316, -0.1322, -0.0880, -0.1131, -0.0694, -5.6910, 16.2753, -3.9102,  //
      -2.1986, -0.0723, -0.0618, -1.0915, -1.0764, -0.2045, -3.9102, 10.0429};
  for (double& entry : limit) entry *= 1e-6;
  ExpectRows(*inverter + " --tol 2e-3", 8, limit, 5e-3);
}

}  // namespace
}  // namespace layerpot::testing
