// Targets without a file, and output for scripts and shells. VTK itself reads the files for
// ParaView, in tests/client/python.

#include <gtest/gtest.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::UnorderedElementsAre;

using Viewing = CliTest;

TEST_F(Viewing, ASliceHasItsCoordinatesLast) {
  const Csv csv =
      ParseCsv(Output("eval tet.obj --dlp 1 --slice y=0.1 --grid 3x2 --box 0.1,2.1,0,0,0.2,1"));
  EXPECT_EQ(csv.header, "dlp,x,y,z");
  EXPECT_THAT(csv.values, AllNear({-1, 0.1, 0.1, 0.2, 0, 1.1, 0.1, 0.2, 0, 2.1, 0.1, 0.2,  //
                                   0,  0.1, 0.1, 1,   0, 1.1, 0.1, 1,   0, 2.1, 0.1, 1},
                                  1e-9));
}

TEST_F(Viewing, ObliqueSlicesLieInTheirPlane) {
  for (const std::string plane : {"1,-2,2=0.6", "-2,4,-4=-1.2"}) {
    const Csv csv = ParseCsv(Output("eval tet.obj --dlp 1 --grid 20 --slice=" + plane));
    int inside = 0;
    for (std::size_t i = 0; i < csv.values.size(); i += 4) {
      const double x = csv.values[i + 1], y = csv.values[i + 2], z = csv.values[i + 3];
      EXPECT_NEAR(x - 2 * y + 2 * z, 0.6, 1e-14);
      const bool is_inside = x > 0 && y > 0 && z > 0 && x + y + z < 1;
      EXPECT_NEAR(csv.values[i], is_inside ? -1 : 0, 1e-9);
      inside += is_inside;
    }
    EXPECT_GT(inside, 5);
  }
}

TEST_F(Viewing, AGridSpansTheBoxAndAMargin) {
  Output("eval tet.obj --slp 1 --dlp 1 --gradient --grid 2 -o grid.npy");
  const io::Array grid = ReadNpy("grid.npy");
  ASSERT_THAT(grid.shape, ::testing::ElementsAre(8, 11));
  EXPECT_THAT(std::vector(&grid.values[19], &grid.values[22]),
              AllNear({1.25, -0.25, -0.25}, 1e-14));
}

TEST_F(Viewing, WhatCannotBeMadeIsRefused) {
  const std::string eval = "eval tet.obj --dlp 1 ";
  ExpectFailure(eval + "--slice w=1", 2, "'w=1' is no plane");
  ExpectFailure(eval + "--slice z=", 2, "is no plane");
  ExpectFailure(eval + "--slice 0,0,0=1", 2, "normal is zero");
  ExpectFailure(eval + "--grid 0", 2, "not a count");
  ExpectFailure(eval + "--grid 4x4", 2, "one count or three");
  ExpectFailure(eval + "--grid 4 --box 0,0,0,1,1,-1", 2, "z runs from 1 down to -1");
  ExpectFailure(eval + "--grid 4 --targets inside.csv", 2, "excludes");
  ExpectFailure(eval + "--grid 99999999999", 1, "more than the limit");
  ExpectFailure(eval + "--grid 4 -o a.png", 2, "needs --slice");
  ExpectFailure(eval + "--slice z --grid 1x9 -o a.png", 1, "points along x");
  ExpectFailure(eval + "--targets inside.csv -o a.VTI", 2, "needs --slice or --grid");
  ExpectFailure("nodes tet.obj -o a.png", 2, "nodes writes");
  ExpectFailure("capacitance tet.obj -o a.vti", 2, "capacitance writes");
}

TEST_F(Viewing, InfoPrintsJson) {
  const auto info = nlohmann::json::parse(Output("info tet.obj --json --dlp 3"));
  EXPECT_EQ(info.at("patch_count"), 4);
  EXPECT_NEAR(info.at("volume").get<double>(), 1.0 / 6, 1e-15);
  EXPECT_EQ(info.at("densities").at(0).at("max_abs"), 3);
  Write("open.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
  EXPECT_TRUE(nlohmann::json::parse(Output("info open.obj --json")).at("volume").is_null());
  EXPECT_EQ(Output("list --json"), "[]\n");
}

TEST_F(Viewing, EachCommandHasExamples) {
  for (const std::string command : {"eval", "solve", "capacitance", "nodes", "register", "list",
                                    "info", "drop", "completion"}) {
    const std::string help = Output(command + " --help");
    ASSERT_THAT(help, HasSubstr("Examples:"));
    EXPECT_THAT(help.substr(help.find("Examples:")), HasSubstr("layerpot " + command));
  }
}

TEST_F(Viewing, BashCompletesCommandsFlagsChoicesAndFiles) {
  Write("completion.sh", Output("completion bash") + R"(
COMP_WORDS=(layerpot "$@")
COMP_CWORD=$#
_layerpot layerpot "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
echo -n "${COMPREPLY[*]}"
)");
  const auto complete = [&](const std::string& words) -> std::vector<std::string> {
    return absl::StrSplit(
        Process("/bin/bash", Words("completion.sh " + words), folder()).Wait().out, ' ');
  };
  EXPECT_THAT(complete("c"), UnorderedElementsAre("capacitance", "completion"));
  EXPECT_THAT(complete("eval --gr"), UnorderedElementsAre("--grid", "--gradient", "--group"));
  EXPECT_THAT(complete("eval --side e"), UnorderedElementsAre("exterior"));
  EXPECT_THAT(complete("eval --side = i"), UnorderedElementsAre("interior"));
  EXPECT_THAT(complete("eval --gradient t"), UnorderedElementsAre("tet.obj"));
  EXPECT_THAT(complete("completion z"), UnorderedElementsAre("zsh"));
}

}  // namespace
}  // namespace layerpot::testing
