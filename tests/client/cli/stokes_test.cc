// Stokes flow from the command line, against the flow round a sphere.

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <numbers>
#include <string>
#include <vector>

#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using std::numbers::pi;
using ::testing::AllOf;
using ::testing::HasSubstr;

class Stokes : public CliTest {
 protected:
  void SetUp() override {
    CliTest::SetUp();
    Write("t.csv", "0,0,2\n");
  }
};

// Ahead of a unit sphere that moves along z at the speed 1, with the viscosity 2.
const std::vector<double>& SphereFlow() {
  static const auto& flow =
      *new std::vector<double>{0, 0, 0.6875, 0.75, 0.140625, 0, 0, 0, 0.140625, 0, 0, 0, -0.28125};
  return flow;
}

TEST_F(Stokes, EvaluatesThreeExpressions) {
  const Csv table =
      ParseCsv(Output("eval sphere:2:p=10 --kernel stokes --viscosity 2 --slp 0;0;3 --dlp y;-x;1 "
                      "--sum --gradient --targets t.csv"));
  EXPECT_EQ(table.header,
            "u_x,u_y,u_z,p,u_x_dx,u_x_dy,u_x_dz,u_y_dx,u_y_dy,u_y_dz,u_z_dx,u_z_dy,u_z_dz");
  EXPECT_THAT(table.values, AllNear(SphereFlow(), 1e-7));
}

TEST_F(Stokes, ReadsArraysOfVectors) {
  // On each of the four vertices: (1, 2, 3), and (4, 5, 6).
  std::vector<double> values;
  for (int vertex = 0; vertex < 4; ++vertex) values.insert(values.end(), {1, 4, 2, 5, 3, 6});
  WriteNpy("q.npy", {.shape = {4, 3, 2}, .values = values});
  Write("q.csv", "7,8,9\n7,8,9\n7,8,9\n7,8,9\n");
  const Csv table =
      ParseCsv(Output("eval tet.obj --kernel stokes --dlp q.npy --dlp q.csv --density-at vertices "
                      "--targets inside.csv"));
  EXPECT_THAT(table.header, ::testing::StartsWith("dlp0_u_x,dlp0_u_y,dlp0_u_z,dlp0_p,dlp1_u_x"));
  EXPECT_THAT(table.values, AllNear({-1, -2, -3, 0, -4, -5, -6, 0, -7, -8, -9, 0}, 1e-7));
}

TEST_F(Stokes, SolvesAndReportsTheForce) {
  EXPECT_THAT(ParseCsv(Output("solve sphere:1:p=12 --kernel stokes --viscosity 2 --problem "
                              "exterior-dirichlet --data 0;0;1 --tol 1e-5 "
                              "--gradient --targets t.csv --report r.json"))
                  .values,
              AllNear(SphereFlow(), 1e-5));
  EXPECT_THAT(nlohmann::json::parse(Read("r.json"))
                  .at("regions")
                  .at(0)
                  .at("force")
                  .get<std::vector<double>>(),
              AllNear({0, 0, 12 * pi}, 1e-4));
}

TEST_F(Stokes, WritesTheResistanceMatrixOrItsInverse) {
  const std::string command = "resistance sphere:1:p=12 --tol 1e-6 --viscosity 2";
  const Csv matrix = ParseCsv(Output(command));
  EXPECT_EQ(matrix.header, "body_0_x,body_0_y,body_0_z,body_0_rx,body_0_ry,body_0_rz");
  EXPECT_NEAR(matrix.values.at(7), 12 * pi, 1e-4);
  EXPECT_NEAR(matrix.values.at(35), 16 * pi, 1e-4);

  const std::vector<double> resistance = ParseCsv(Output("resistance tet.obj --tol 1e-2")).values;
  const std::vector<double> mobility =
      ParseCsv(Output("resistance tet.obj --tol 1e-2 --inverse")).values;
  for (int entry = 0; entry < 36; ++entry) {
    double product = 0;
    for (int k = 0; k < 6; ++k)
      product += resistance.at(entry / 6 * 6 + k) * mobility.at(6 * k + entry % 6);
    EXPECT_NEAR(product, entry % 7 == 0 ? 1 : 0, 1e-10);
  }
}

TEST_F(Stokes, WritesVectorsAndPictures) {
  const std::string command =
      "eval tet.obj --kernel stokes --slp 0;0;1 --gradient --tol 1e-4 --slice x=0.2 --grid 24 -o ";
  for (const std::string name : {"u.vti", "u.vtu"}) {
    Output(command + name);
    EXPECT_THAT(Read(name),
                AllOf(HasSubstr("Name=\"velocity\" NumberOfComponents=\"3\""),
                      HasSubstr("Name=\"pressure\""),
                      HasSubstr("Name=\"velocity_gradient\" NumberOfComponents=\"9\"")));
  }
  Output(command + "u.png");
  EXPECT_EQ(Read("u.png").substr(1, 3), "PNG");
}

TEST_F(Stokes, NamesWhatIsWrong) {
  const std::string eval = "eval tet.obj --targets t.csv ";
  ExpectFailure(eval + "--kernel stokes --slp x", 1,
                "is one expression, but a flow needs three components");
  ExpectFailure(eval + "--kernel stokes --slp x;y", 1, "has 2 parts");
  Write("two.csv", "a,b\n1,2\n1,2\n1,2\n1,2\n");
  ExpectFailure(eval + "--kernel stokes --slp two.csv --density-at faces", 1,
                "two.csv has shape (4, 2)");
  ExpectFailure(eval + "--slp 0;0;1", 1, "a vector needs --kernel stokes");
  ExpectFailure(eval + "--slp 1 --viscosity 2", 2, "--viscosity needs --kernel stokes");
  ExpectFailure(eval + "--kernel stokes --slp 0;0;1 --hessian", 2, "--hessian does not go with");
  const std::string solve = "solve tet.obj --kernel stokes --targets inside.csv --problem ";
  ExpectFailure(solve + "interior-neumann --data 0;0;1", 2, "takes a given velocity");
  ExpectFailure(solve + "interior-dirichlet --data x;y;z", 1, "a net flux of 0.5 through body_0");
}

}  // namespace
}  // namespace layerpot::testing
