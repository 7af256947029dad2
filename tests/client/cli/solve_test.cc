// The short form of layerpot solve.

#include <gtest/gtest.h>

#include <numbers>

#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using ::testing::HasSubstr;

TEST_F(CliTest, SolvesFlowRoundASphere) {
  Write("t.csv", "0,0,2\n0,0,0.5\n");
  const Outcome outcome = Layerpot(
      "solve sphere:2:p=7 --problem exterior-neumann --data=-nz --gradient --tol 1e-7 --targets "
      "t.csv "
      "--status s.txt");
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  const Csv csv = ParseCsv(outcome.out);
  EXPECT_EQ(csv.header, "u,u_dx,u_dy,u_dz");
  // u = z / (2 r^3).
  EXPECT_THAT(csv.values, AllNear({0.125, 0, 0, -0.125, 0, 0, 0, 0}, 1e-7));
  EXPECT_EQ(Read("s.txt"), "status\nfine\noutside-domain\n");
  EXPECT_THAT(outcome.err, HasSubstr("residual between the nodes"));
  EXPECT_THAT(outcome.err, HasSubstr("1 of 2 targets outside the domain"));
}

TEST_F(CliTest, SavedDensitiesGiveTheSolutionAgain) {
  Write("t.csv", "0,0,2\n");
  const Outcome outcome = Layerpot(
      "solve sphere:2:p=7 --problem exterior-dirichlet --data 3+z --targets t.csv --save-density "
      "d.npy --no-refine");
  EXPECT_THAT(ParseCsv(outcome.out).values, AllNear({1.75}, 1e-7));
  EXPECT_THAT(outcome.err, HasSubstr("minus its charge): -37.6991"));
  const io::Array both = ReadNpy("d.npy");
  for (const int column : {0, 1}) {
    io::Array one = both;
    one.shape = {both.shape[0]};
    one.values.resize(both.shape[0]);
    for (std::size_t i = 0; i < one.values.size(); ++i) one.values[i] = both.values[2 * i + column];
    WriteNpy(column == 0 ? "sigma.npy" : "mu.npy", one);
  }
  EXPECT_THAT(
      ParseCsv(Output("eval sphere:2:p=7 --slp sigma.npy --dlp mu.npy --sum --targets t.csv"))
          .values,
      AllNear({1.75}, 1e-7));
}

TEST_F(CliTest, PrintsTheCapacitanceOfASphere) {
  const Csv csv = ParseCsv(Output("capacitance sphere:2:p=9"));
  EXPECT_EQ(csv.header, "body_0");
  EXPECT_THAT(csv.values, AllNear({4 * std::numbers::pi}, 1e-9));
}

TEST_F(CliTest, SamplesDataAgainWhereItRefines) {
  CopySamples();
  const std::string problem = " --problem exterior-dirichlet --strict --targets t.csv --data=";
  Write("t.csv", "0.51,0,0\n");
  EXPECT_THAT(ParseCsv(Output("solve cube.obj" + problem + "1/sqrt(x^2+y^2+z^2)")).values,
              AllNear({1 / 0.51}, 2e-4));
  Write("t.csv", "0,0,1.01\n");
  EXPECT_THAT(
      ParseCsv(Output("solve sphere:2:p=7 --tol 1e-4" + problem + "-1/sqrt(x^2+y^2+(z-1.05)^2)"))
          .values,
      AllNear({-1 / (1.01 * 1.05 - 1)}, 2e-4));
}

// The data are du/dn for u = (z - 0.9) / r^3, which is singular inside, so the solution is another.
TEST_F(CliTest, ADipolesFluxIsCompatible) {
  const std::string squared = "(x^2+y^2+(z-0.9)^2)";
  Write("t.csv", "0,0,0\n");
  const Csv csv =
      ParseCsv(Output("solve sphere:2:p=7 --problem interior-neumann --tol 1e-3 --gradient "
                      "--targets t.csv --data nz/" +
                      squared + "^1.5-3*(z-0.9)*(x*nx+y*ny+(z-0.9)*nz)/" + squared + "^2.5"));
  // The dipole's term cos(theta) / r^2 has the flux of -2 z, and no other has a gradient at 0. The
  // goal is relative to u at the pole, about 100.
  EXPECT_THAT(csv.values, AllNear({0, 0, 0, -2}, 0.1));
}

TEST_F(CliTest, GivesASolutionForEachDatum) {
  Write("t.csv", "0,0,2\n");
  const Csv csv =
      ParseCsv(Output("solve sphere:2:p=7 --problem exterior-dirichlet --data 2 --data z --tol "
                      "1e-6 --targets t.csv"));
  EXPECT_EQ(csv.header, "u0,u1");
  EXPECT_THAT(csv.values, AllNear({1, 0.25}, 1e-6));
}

TEST_F(CliTest, SolveSaysWhatIsWrong) {
  const std::string rest = " --targets inside.csv";
  ExpectFailure("solve tet.obj --data 1" + rest, 2, "--problem");
  ExpectFailure("solve tet.obj --problem interior-dirichlet --data 1", 2, "needs --targets");
  ExpectFailure("solve tet.obj --problem interior-neumann --data 1" + rest, 1, "incompatible");
  ExpectFailure(
      "solve tet.obj --problem interior-dirichlet --data exp(x) --max-iterations 1" + rest, 1,
      "GMRES did not converge");
  ExpectFailure("capacitance tet.obj --no-refine --strict -o c.csv", 1, "not resolved");
  ExpectFailure("solve tet.obj --problem exterior-dirichlet --data sqrt(x-0.5)" + rest, 1,
                "--data: expression \"sqrt(x-0.5)\": the value is NaN at node");
  Write("open.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
  ExpectFailure("solve open.obj --problem exterior-neumann --data 1" + rest, 1, "open");
}

}  // namespace

}  // namespace layerpot::testing
