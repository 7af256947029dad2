// Files as other programs and people really write them, and the right answer for each.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <string>

#include "absl/strings/str_format.h"
#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

class CaseTest : public CliTest {
 protected:
  void SetUp() override {
    CliTest::SetUp();
    CopySamples();
    Write("far.csv", "0.3,0.4,1.5\n");
  }

  nlohmann::json Info(const std::string& geometry) const {
    return nlohmann::json::parse(Output("info --json " + geometry));
  }

  void ExpectCubes(const std::string& geometry, int count) const {
    const nlohmann::json info = Info(geometry);
    EXPECT_EQ(info["body_count"], count) << geometry;
    EXPECT_NEAR(info["area"].get<double>(), 6 * count, 1e-11) << geometry;
    EXPECT_NEAR(info["volume"].get<double>(), count, 1e-11) << geometry;
    EXPECT_EQ(info["contacts"]["pair_count"], 0) << geometry;
  }

  void ExpectSame(const std::string& given, const std::string& plain) const {
    const auto values = [&](const std::string& arguments) {
      return ParseCsv(Output("eval " + arguments + " --targets far.csv")).values;
    };
    EXPECT_THAT(values(given), AllNear(values(plain), 1e-10)) << given;
  }
};

TEST_F(CaseTest, JoinsTheFilesOfPartitions) {
  ExpectCubes("part_1.msh part_2.msh part_3.msh", 2);
  for (const std::string name : {"boxes_22", "boxes_40", "boxes_41"}) {
    const std::string files = absl::StrFormat("%s_3.msh %s_1.msh %s_2.msh", name, name, name);
    ExpectCubes(files, 2);
    ExpectCubes(files + " --group left", 1);
    EXPECT_NEAR(Info(files + " --group top")["area"].get<double>(), 2, 1e-12) << name;
  }
  ExpectCubes("boxes_whole.msh", 2);
  ExpectCubes("boxes_whole.msh --group left", 1);
  EXPECT_THAT(Layerpot("info part_1.msh part_3.msh").err,
              HasSubstr("2 of the mesh's 3 partitions"));
}

TEST_F(CaseTest, ReadsGmshsOtherDialects) {
  ExpectCubes("version4.msh", 2);
  ExpectCubes("two_groups.msh", 2);
  ExpectCubes("mixed.msh", 2);
  ExpectSame("appended.msh --slp field:f1", "appended.msh --slp 2");
  ExpectSame("by_corner.msh --slp field:f0", "by_corner.msh --slp 1");
}

TEST_F(CaseTest, TakesDataFromAFileOfTheirOwnAndLetsThemJump) {
  const std::string format = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n";
  Write("sheet.msh", format +
                         "$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n5 2 0 0\n$EndNodes\n"
                         "$Elements\n2\n7 3 0 1 2 4 3\n8 2 0 2 5 4\n$EndElements\n");
  Write("data.msh", format +
                        "$ElementNodeData\n1\n\"q\"\n0\n3\n0\n1\n2\n7 4 0 0 1 0\n8 3 6 7 6\n"
                        "$EndElementNodeData\n");
  ExpectSame("sheet.msh --slp data.msh:q", "sheet.msh --slp x<1?x*y:5+x");
  ExpectSame("sheet.msh data.msh --slp field:q", "sheet.msh --slp x<1?x*y:5+x");
  ExpectFailure("info data.msh", 1, "data.msh: holds data but no mesh");
}

TEST_F(CaseTest, LeavesOutRowsOfTotals) {
  const auto count = [&](const std::string& rows, const auto& note) {
    Write("t.csv", "name,x,y,z\nA,0,0,2\nB,0,1,2\nC,1,0,5\n" + rows);
    const Outcome outcome = Layerpot("eval tet.obj --slp 1 --targets t.csv");
    EXPECT_THAT(outcome.err, note) << rows;
    return ParseCsv(outcome.out).values.size();
  };
  const auto left_out = HasSubstr("t.csv:5: the row");
  EXPECT_EQ(count("Total,1,1,9\n", left_out), 3U);
  EXPECT_EQ(count("Grand Total:,,,9\n", left_out), 3U);
  EXPECT_EQ(count("Mean,0.333,0.333,3\nmax,1,1,5\n", left_out), 3U);
  EXPECT_EQ(count("max,4,4,4\n", Not(left_out)), 4U);
  EXPECT_EQ(count("Yhteensa,1,1,9\n", HasSubstr("t.csv:5: the last row is the sum")), 4U);
  EXPECT_EQ(ParseCsv(Output("eval tet.obj --slp 1 --targets total.csv")).values.size(), 3U);
}

TEST_F(CaseTest, ReadsPqrWithFewerOrTighterColumns) {
  Write("both.csv", "-0.966,1.2,0.3\n1001.5,1002.25,1003.125\n");
  Write("both.pqr", Read("no_residue.pqr") + "\n" + Read("wide.pqr"));
  EXPECT_EQ(Output("eval tet.obj --slp x --gradient --targets both.pqr"),
            Output("eval tet.obj --slp x --gradient --targets both.csv"));
  Write("short.pqr", "ATOM 1 N ALA 1 -0.966 1.200 0.300 -0.3000\n");
  ExpectFailure("eval tet.obj --slp 1 --targets short.pqr", 1, "short.pqr:1: an atom must end");
}

// Each face of a turned cube is cut into its own number of strips, so that sides meet in
// T-junctions.
TEST_F(CaseTest, WeldsPanelsWithSixDigits) {
  std::string text = "0 cube\n";
  for (int face = 0; face < 6; ++face) {
    const int strips = 3 + face;
    for (int strip = 0; strip < strips; ++strip) {
      text += "Q 1";
      for (const int corner : {0, 1, 3, 2}) {
        std::array<double, 3> p = {};
        p[face % 3] = face < 3 ? 0 : 1;
        p[(face + 1) % 3] = static_cast<double>(strip + corner % 2) / strips;
        p[(face + 2) % 3] = corner < 2 ? 0 : 1;
        absl::StrAppendFormat(&text, " %.5e %.5e %.5e", 1 + p[0] * std::cos(1) - p[1] * std::sin(1),
                              1 + p[0] * std::sin(1) + p[1] * std::cos(1), p[2]);
      }
      text += "\n";
    }
  }
  Write("six.qui", text);
  const nlohmann::json info = Info("six.qui");
  ASSERT_EQ(info["open_edge_count"], 0);
  EXPECT_NEAR(info["volume"].get<double>(), 1, 1e-4);
  EXPECT_EQ(info["contacts"]["pair_count"], 0);
}

TEST_F(CaseTest, SaysWhatAMisnamedFileIs) {
  Write("fluent.msh", "(0 \"Grid:\")\n(2 3)\n(10 (0 1 8 0 3))\n");
  ExpectFailure("info fluent.msh", 1, "fluent.msh: is an ANSYS Fluent mesh");
  for (const auto& [file, advice] :
       {std::pair("cube.obj", "an OBJ mesh; give it the extension .obj"),
        {"version4.msh", "a Gmsh mesh"},
        {"nets.qui", "a FastCap panel file"},
        {"wide.pqr", "a PQR"}}) {
    Write("a.txt", Read(file));
    Write("a.stl", Read(file));
    for (const char* command : {"info a.stl", "eval tet.obj --slp 1 --targets a.txt",
                                "eval tet.obj --slp a.txt --targets far.csv"})
      ExpectFailure(command, 1, advice);
    // FasterCap's files are called .txt.
    if (std::string(file) == "nets.qui") {
      EXPECT_EQ(Info("a.txt")["id"], Info(file)["id"]);
    } else {
      ExpectFailure("info a.txt", 1, advice);
    }
  }
}

TEST_F(CaseTest, NamesTheFacesThatCross) {
  EXPECT_GT(Info("crossed.obj")["contacts"]["pair_count"], 0);
  EXPECT_THAT(Output("info crossed.obj"), HasSubstr("of faces cross or touch, such as"));
  ExpectFailure("solve crossed.obj --problem exterior-neumann --data nx --targets far.csv", 1,
                "(counting from 0) cross or touch at");
}

}  // namespace
}  // namespace layerpot::testing
