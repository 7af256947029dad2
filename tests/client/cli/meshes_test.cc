// Mesh files as users bring them: their formats, fields, repairs and smoothing.

#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using ::testing::HasSubstr;

class Meshes : public CliTest {
 protected:
  std::vector<double> Values(const std::string& arguments) const {
    return ParseCsv(Output("eval " + arguments)).values;
  }

  // The number after `label` in what `layerpot info` prints.
  double Info(const std::string& arguments, const std::string& label) const {
    const std::string text = Output("info " + arguments);
    const std::size_t at = text.find("\n" + label + " ");
    if (at == std::string::npos) return std::numeric_limits<double>::quiet_NaN();
    return std::stod(text.substr(at + label.size() + 1));
  }
};

// tet.obj, with the fields t = 1 + x and q.
constexpr char kTetPly[] =
    "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n"
    "property float z\nproperty float t\nelement face 4\nproperty list uchar int vertex_indices\n"
    "property float q\nend_header\n0 0 0 1\n1 0 0 2\n0 1 0 1\n0 0 1 1\n"
    "3 0 2 1 5\n3 0 1 3 6\n3 0 3 2 7\n3 1 2 3 8\n";

TEST_F(Meshes, MsmsTakesEitherFileOrBoth) {
  Write("TET.VERT", "0 0 0\n1 0 0\n0 1 0\n0 0 1\n");
  ExpectFailure("info TET.VERT", 1, "TET.face: cannot read");
  Write("TET.FACE", "1 3 2 1 1\n1 2 4 1 1\n1 4 3 1 1\n2 3 4 1 1\n");
  const std::string id = Output("register tet.obj");
  for (const std::string files : {"TET.VERT", "TET.FACE", "TET.FACE TET.VERT"}) {
    EXPECT_EQ(Output("register " + files), id) << files;
  }
}

TEST_F(Meshes, TargetsComeFromAtomsAndVertices) {
  Write("a.pqr", "ATOM 1 N ALA 1 0.2 0.2 0.2 0.1 1.5\nATOM 2 C ALA 1 2.0 0.2 0.2 0.1 1.5\n");
  Write("cloud.obj", "v 0.2 0.2 0.2\nv 2 0.2 0.2\n");
  for (const std::string targets : {"a.pqr", "cloud.obj"}) {
    EXPECT_THAT(Values("tet.obj --dlp 1 --targets " + targets), AllNear({-1, 0}, 1e-9));
  }
  EXPECT_THAT(Values("tet.obj --dlp 1 --side interior --targets tet.obj"),
              AllNear({-1, -1, -1, -1}, 1e-9));
  ExpectFailure("info cloud.obj", 1, "cloud.obj: has 2 vertices and no faces");
}

TEST_F(Meshes, DensitiesComeFromNamedFields) {
  Write("tet.ply", kTetPly);
  Write("q.csv", "5\n6\n7\n8\n");
  const std::string at = " --targets inside.csv";
  const std::vector<double> expected =
      Values("tet.obj --slp 1+x --dlp q.csv --density-at faces" + at);
  EXPECT_THAT(Values("tet.ply --slp field:t --dlp field:q" + at), AllNear(expected, 1e-9));
  EXPECT_THAT(Values("tet.obj --slp tet.ply:t --dlp tet.ply:q" + at), AllNear(expected, 1e-9));
  ExpectFailure("eval tet.ply --slp field:T" + at, 1, R"(no field "T"; it has "x", "y", "z", "t")");
  ExpectFailure("eval tet.obj --slp field:t" + at, 1, "tet.obj: has no named fields");
  ExpectFailure("eval tet.ply --slp tet.ply" + at, 1, "name one of its fields");
  ExpectFailure("eval sphere:1:p=4 --slp tet.ply:t" + at, 1, "tet.ply has 4 vertices, but");
}

TEST_F(Meshes, GmshGroupsPickTheSurface) {
  std::filesystem::copy(LAYERPOT_SOURCE_DIR "/tests/client/io/data/tower_41_binary.msh",
                        folder() + "/tower.msh");
  Write("t.csv", "0.2,0.2,0.5\n0.2,0.2,2\n");
  EXPECT_THAT(Values("tower.msh --dlp 1 --targets t.csv"), AllNear({-1, -1}, 1e-9));
  EXPECT_THAT(Values("tower.msh --group body --dlp 1 --targets t.csv"), AllNear({-1, 0}, 1e-9));
  EXPECT_THAT(Values("tower.msh --group body --slp field:f --targets t.csv"),
              AllNear(Values("tower.msh --group body --slp x+2*y+3*z --targets t.csv"), 1e-8));
  EXPECT_THAT(Layerpot("info tower.msh").err, HasSubstr("tower.msh: the surface is the boundary"));
}

TEST_F(Meshes, OptionsAreChecked) {
  ExpectFailure("info tet.obj --group a", 2, "--group needs a Gmsh file");
  ExpectFailure("info tet.obj --weld 0.5", 2, "from 0 to 0.1");
  ExpectFailure("info tet.obj --weld 1e-6 --as-is", 2, "excludes");
  ExpectFailure("info tet.obj --crease 30", 2, "--smooth");
  ExpectFailure("info g1-00 --smooth", 2, "mesh options");
  EXPECT_THAT(Layerpot("info sphere:1:p=4 --smooth").err, HasSubstr("--smooth applies to mesh"));
}

TEST_F(Meshes, RepairsAreMadeAndReported) {
  // tet.obj as separate facets, with the last wound backwards and 1e-4 off at one corner.
  Write("tet.qui",
        "0\nT a 0 0 0 0 1 0 1 0 0\nT a 0 0 0 1 0 0 0 0 1\nT a 0 0 0 0 0 1 0 1 0\n"
        "T a 0 1 0 1 0 0 0 0 1.0001\n");
  EXPECT_GT(Info("tet.qui --weld 1e-6", "open edges"), 0);
  EXPECT_EQ(Info("tet.qui --weld 1e-3", "open edges"), 0);
  EXPECT_EQ(Info("tet.qui --weld 1e-3", "flipped faces"), 1);
  EXPECT_NEAR(Info("tet.qui --weld 1e-3", "volume"), 1.0 / 6, 1e-4);
  const Outcome repaired = Layerpot("eval tet.qui --weld 1e-3 --dlp 1 --targets inside.csv");
  EXPECT_THAT(ParseCsv(repaired.out).values, AllNear({-1}, 1e-9));
  EXPECT_THAT(repaired.err, HasSubstr("welded"));

  Write("inward.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\nf 1 4 2\nf 1 3 4\nf 2 4 3\n");
  EXPECT_THAT(Values("inward.obj --dlp 1 --targets inside.csv"), AllNear({-1}, 1e-9));
  EXPECT_THAT(Values("inward.obj --as-is --dlp 1 --targets inside.csv"), AllNear({1}, 1e-9));

  Write("twice.obj", Read("tet.obj") + "f 2 3 4\n");
  EXPECT_THAT(Layerpot("info twice.obj").err, ::testing::ContainsRegex("warning: .*duplicate"));
}

TEST_F(Meshes, SmoothingRoundsACubeUnlessItsEdgesAreCreases) {
  Write("cube.off",
        "OFF\n8 6 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n"
        "4 0 3 2 1\n4 4 5 6 7\n4 0 1 5 4\n4 1 2 6 5\n4 2 3 7 6\n4 3 0 4 7\n");
  EXPECT_LT(Info("cube.off --smooth --smooth-tol 1e-3", "volume"), 0.5);
  EXPECT_NEAR(Info("cube.off --smooth --crease 45", "volume"), 1, 1e-9);
}

}  // namespace
}  // namespace layerpot::testing
