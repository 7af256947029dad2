// What the commands write, against closed forms. On the unit sphere, at a distance r from the
// centre:
//
//            S[1]    S[z]            D[1]   D[z]
//   inside   1       z / 3           -1     -2 z / 3
//   outside  1 / r   z / (3 r^3)     0      z / (3 r^3)

#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <vector>

#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

using Eval = CliTest;

TEST_F(Eval, WritesEachLayerWithItsGradient) {
  Write("t.txt", "0 0 0.9999\n0 0 2\n");
  const std::string command = "eval sphere:4:p=8 --slp 1 --dlp z --targets t.txt --gradient";
  const Csv csv = ParseCsv(Output(command));
  EXPECT_EQ(csv.header, "slp,slp_dx,slp_dy,slp_dz,dlp,dlp_dx,dlp_dy,dlp_dz");
  EXPECT_THAT(csv.values, AllNear({1, 0, 0, 0, -0.6666, 0, 0, -2.0 / 3,  //
                                   0.5, 0, 0, -0.25, 1.0 / 12, 0, 0, -1.0 / 12},
                                  1e-5));

  EXPECT_EQ(Output(command + " -o u.npy"), "");
  const io::Array array = ReadNpy("u.npy");
  EXPECT_THAT(array.shape, ElementsAre(2, 8));
  EXPECT_EQ(array.values, csv.values);
}

TEST_F(Eval, WritesTenColumnsWithSecondDerivatives) {
  // S[1] is 1 / |x| outside the unit sphere, and this target is 3 from its centre.
  Write("t.txt", "1 2 2\n");
  std::vector<double> exact = {81, -9, -18, -18, -6, 6, 6, 3, 12, 3};
  for (double& number : exact) number /= 243;
  for (const std::string command :
       {"eval sphere:3:p=8 --slp 1 --sum",
        "solve sphere:2:p=8 --problem exterior-dirichlet --data 1 --tol 1e-6"}) {
    const Csv csv = ParseCsv(Output(command + " --targets t.txt --hessian"));
    EXPECT_EQ(csv.header, "u,u_dx,u_dy,u_dz,u_dxx,u_dxy,u_dxz,u_dyy,u_dyz,u_dzz");
    EXPECT_THAT(csv.values, AllNear(exact, 1e-7));
  }
  ExpectFailure("eval sphere:1 --slp 1 --targets t.txt --hessian --method quaternion", 1,
                "the quaternion method has no second derivatives");
}

TEST_F(Eval, SumsTheLayersAndTakesDensitiesThatLookLikeFlags) {
  const Csv csv = ParseCsv(Output(
      "eval --slp -z --dlp -1 sphere:4:p=8 --sum --gradient --method auto --targets inside.csv"));
  EXPECT_EQ(csv.header, "u,u_dx,u_dy,u_dz");
  EXPECT_THAT(csv.values, AllNear({1 - 0.2 / 3, 0, 0, -1.0 / 3}, 1e-6));
}

TEST_F(Eval, RunsTheQuaternionSchemeAndReportsItsResidual) {
  const std::string command = " --dlp z --method quaternion --targets inside.csv --strict";
  EXPECT_THAT(ParseCsv(Output("eval sphere:2:p=10" + command)).values, AllNear({-0.4 / 3}, 1e-5));
  ExpectFailure("eval sphere:1:p=2 -o u.csv" + command, 1,
                "the quaternion fit's largest relative residual");
}

TEST_F(Eval, TakesPatchesAndShapedDensitiesFromWhatNodesWrote) {
  Output("nodes sphere:2:p=8 -o nodes.npy");
  const io::Array nodes = ReadNpy("nodes.npy");
  ASSERT_THAT(nodes.shape, ElementsAre(24 * 64, 8));
  std::vector<double> points;
  std::vector<double> one_and_z;
  double area = 0;
  for (std::size_t row = 0; row < nodes.values.size(); row += 8) {
    const double* node = &nodes.values[row];
    points.insert(points.end(), node, node + 3);
    one_and_z.insert(one_and_z.end(), {1, node[2]});
    area += node[6];
    ASSERT_THAT((std::vector{node[3], node[4], node[5], node[7]}),
                AllNear({node[0], node[1], node[2], -1}, 1e-12));
  }
  EXPECT_NEAR(area, 4 * std::numbers::pi, 1e-5);
  EXPECT_EQ(ParseCsv(Output("nodes tet.obj")).header, "x,y,z,nx,ny,nz,weight,H");

  WriteNpy("patches.npy", {.shape = {24, 8, 8, 3}, .values = points});
  WriteNpy("flat.npy", {.shape = {1536, 2}, .values = one_and_z});
  WriteNpy("shaped.npy", {.shape = {24, 8, 8, 2}, .values = one_and_z});
  const std::string command = "eval patches.npy --targets inside.csv --slp flat.npy --dlp ";
  const Csv separate = ParseCsv(Output(command + "shaped.npy"));
  EXPECT_EQ(separate.header, "slp0,slp1,dlp0,dlp1");
  EXPECT_THAT(separate.values, AllNear({1, 0.2 / 3, -1, -0.4 / 3}, 1e-5));
  const Csv pairs = ParseCsv(Output(command + "shaped.npy --sum"));
  EXPECT_EQ(pairs.header, "u0,u1");
  EXPECT_THAT(pairs.values, AllNear({0, -0.2 / 3}, 1e-5));
  EXPECT_THAT(ParseCsv(Output(command + "2 --sum")).values, AllNear({-1, 0.2 / 3 - 2}, 1e-5));
}

TEST_F(Eval, JoinsSeveralFilesIntoOneSurface) {
  Write("three.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\n");
  WriteNpy("lid.npy", {.shape = {1, 3, 3}, .values = {1, 0, 0, 0, 1, 0, 0, 0, 1}});
  Write("uv.csv", "0,0\n1,0\n0,1\n");
  EXPECT_THAT(
      ParseCsv(Output("eval three.obj lid.npy --patch-nodes uv.csv --dlp 1 --targets inside.csv"))
          .values,
      AllNear({-1}, 1e-9));
}

TEST_F(Eval, TakesCurvedGmshElements) {
  // One quadratic triangle in the plane z = 0, whose long side bulges by a parabola of area 2 / 15.
  Write("curved.msh",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 0 1 0\n"
        "4 0.5 0 0\n5 0.6 0.6 0\n6 0 0.5 0\n$EndNodes\n"
        "$Elements\n1\n1 9 2 1 1 1 2 3 4 5 6\n$EndElements\n");
  EXPECT_THAT(Output("info curved.msh"), ContainsRegex("area +0.63333333"));
  Write("t.csv", "0.55,0.55,1e-11\n0.55,0.55,-1e-11\n");
  EXPECT_THAT(ParseCsv(Output("eval curved.msh --dlp 1 --targets t.csv")).values,
              AllNear({0.5, -0.5}, 2e-9));
}

TEST_F(Eval, TakesMeshDensitiesAtVerticesAndFaces) {
  Write("d.csv", "0\n1\n0\n0\n");
  const std::string command = "eval tet.obj --targets inside.csv --slp ";
  EXPECT_THAT(ParseCsv(Output(command + "d.csv --density-at vertices")).values,
              AllNear(ParseCsv(Output(command + "x")).values, 1e-9));
  EXPECT_THAT(ParseCsv(Output(command + "d.csv --density-at faces")).values,
              AllNear(ParseCsv(Output(command + "ny<-0.9 --continuity per-patch")).values, 1e-9));
  ExpectFailure(command + "d.csv", 1, "4 (vertices) or 4 (faces): choose with --density-at");
}

TEST_F(Eval, GivesTheLimitThatSidePicks) {
  for (const auto& [side, limit] :
       {std::pair("average", -0.5), {"exterior", 0}, {"interior", -1}}) {
    const Csv csv = ParseCsv(
        Output(std::string("eval tet.obj --order 2 --dlp 1 --targets nodes --side ") + side));
    EXPECT_THAT(csv.values, AllNear(std::vector(12, limit), 1e-9)) << side;
  }
}

TEST_F(Eval, SumsUpAndWritesStatuses) {
  Write("t.csv", "0.2,0.2,0.2\n0.2,0.2,0\n0,0,0.5\n");
  const std::string command = "eval tet.obj --slp 1 --targets t.csv --gradient";
  const Outcome outcome = Layerpot(command + " --status s.csv");
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.err, HasSubstr("warning: 1 of 3 targets on the surface"));
  EXPECT_THAT(outcome.err, ContainsRegex("unbounded.*the first is target 2"));
  EXPECT_TRUE(std::isnan(ParseCsv(outcome.out).values.at(9)));
  EXPECT_EQ(Read("s.csv"), "status\nfine\non-surface\ngradient-unbounded\n");

  const Outcome strict = Layerpot(command + " --strict --status s.npy");
  EXPECT_EQ(strict.exit_code, 1);
  EXPECT_EQ(strict.out, outcome.out);
  EXPECT_THAT(ReadNpy("s.npy").values, ElementsAre(0, 1, 3));
}

TEST_F(Eval, SpeaksOfResolutionOnlyWhereItLimitsTheAnswer) {
  const Outcome exact = Layerpot("eval tet.obj --dlp 1 --targets inside.csv --strict");
  EXPECT_EQ(exact.exit_code, 0);
  EXPECT_EQ(exact.err, "");
  EXPECT_THAT(Layerpot("eval sphere:1:p=4 --dlp sin(3*x) --targets inside.csv").err,
              ContainsRegex("does not cover: surface .*, --dlp "));
}

TEST_F(Eval, WritesAHeaderForNoTargets) {
  WriteNpy("none.npy", {.shape = {0, 3}, .values = {}});
  EXPECT_EQ(Output("eval tet.obj --dlp 1 --targets none.npy"), "dlp\n");
}

TEST_F(Eval, InfoDescribesTheSurfaceAndItsDensities) {
  const std::string info = Output("info tet.obj --order 3 --dlp nx");
  for (const char* line : {"patches +4\n", "nodes +24\n", "open edges +0\n", "volume +0.1666666",
                           "surface error ", "dlp +max 1, relative error"}) {
    EXPECT_THAT(info, ContainsRegex(line));
  }
}

}  // namespace
}  // namespace layerpot::testing
