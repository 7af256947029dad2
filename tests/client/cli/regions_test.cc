// How flags name regions, and what is wrong with a problem before the solver sees it.

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <string>

#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using ::testing::HasSubstr;

class RegionFlags : public CliTest {
 protected:
  void SetUp() override {
    CliTest::SetUp();
    CopySamples();
    Write("two.obj", BoxObj("a", {0, 0, 0}, {1, 1, 1}) + BoxObj("b", {2, 0, 0}, {3, 1, 1}));
    Write("twice.lst", "C sheets.qui 1 0 0 0\nC nets.qui 1 0 0 5\nC nets.qui 1 0 0 7\n");
  }

  nlohmann::json RegionsSolved(const std::string& arguments) const {
    return nlohmann::json::parse(Output("solve --tol 1e-2 --report - " + arguments)).at("regions");
  }
};

TEST_F(RegionFlags, InfoListsThem) {
  EXPECT_THAT(Output("info nets.qui"), HasSubstr("regions          body_0 to body_2\n"
                                                 "                 A: 12 faces, a conductor\n"
                                                 "                 B: 6 faces, a conductor\n"));
  Write("latin.obj", "g b\xE4r\n" + Read("tet.obj"));
  const auto regions = nlohmann::json::parse(Output("info --json latin.obj")).at("regions");
  EXPECT_EQ(regions,
            nlohmann::json::parse(R"([{"name": "b\ufffdr", "kind": "faces", "face_count": 4},
                                               {"name": "body_0", "kind": "body"}])"));
}

TEST_F(RegionFlags, NamesMayHoldWhatPartsAFlag) {
  Write("odd.obj", BoxObj("v=1,2:%", {0, 0, 0}, {1, 1, 1}) + BoxObj("v", {2, 0, 0}, {3, 1, 1}));
  const auto regions = RegionsSolved("odd.obj --dirichlet v=1,2:%,v=3*(body==0)");
  ASSERT_EQ(regions.size(), 2);
  EXPECT_EQ(regions[0]["name"], "v=1,2:%");
  EXPECT_NEAR(regions[0]["potential"].get<double>(), 3, 3e-2);
  EXPECT_NEAR(regions[1]["potential"].get<double>(), 0, 3e-2);
  EXPECT_EQ(RegionsSolved("odd.obj --floating v=1,2:% --floating v=1").at(0)["name"], "v=1,2:%");
}

TEST_F(RegionFlags, ANameInSeveralFilesIsOneRegion) {
  Write("more.obj", BoxObj("a", {4, 0, 0}, {5, 1, 1}));
  EXPECT_THAT(
      ParseCsv(Output("capacitance two.obj more.obj --conductor a --conductor b --tol 1e-3"))
          .values,
      AllNear({17.5542, -5.8510, -5.8510, 10.4462}, 1e-2));
}

TEST_F(RegionFlags, GmshGroupsGoByNumberAndConductorsByTheirBareNames) {
  EXPECT_EQ(RegionsSolved("wedge_41_ascii.msh --dirichlet 3=1").at(0)["name"], "3");
  Write("once.lst", "G cubes\nC nets.qui 1 0 0 0\n");
  EXPECT_EQ(RegionsSolved("once.lst --dirichlet A=1 --floating B%cubes").size(), 2);
  ExpectFailure("capacitance twice.lst --conductor A", 1, R"("A" may be "A%GROUP2" or "A%GROUP3")");
}

TEST_F(RegionFlags, UnknownNamesGetTheKnownOnes) {
  ExpectFailure(
      "capacitance nets.qui --conductor A,C", 1,
      R"(--conductor: nets.qui has no region "C"; it has "A", "B", and body_0 to body_2)");
  ExpectFailure("solve tet.obj --dirichlet body_1=x==1 --report -", 1,
                R"(has no region "body_1"; it has only body_0)");
  ExpectFailure("capacitance tower_22_ascii.msh --interface ceiling=1:2", 1, "with --group");
}

TEST_F(RegionFlags, EachFaceNeedsOneCondition) {
  const std::string solve = "solve two.obj --report - ";
  ExpectFailure(solve + "--dirichlet a=1", 1,
                R"("b" has no condition; give it one with --dirichlet)");
  ExpectFailure(solve + "--dirichlet a,b_x0=1", 1, R"("b_x1" has no condition)");
  ExpectFailure(solve + "--floating body_0", 1, R"("body_1" has no condition)");
  ExpectFailure(solve + "--dirichlet a,b=1 --floating b_z1", 1,
                R"(face 11 has two conditions: it is in "b" and in "b_z1")");
  ExpectFailure(solve + "--dirichlet a,b=1 --dirichlet a=0", 1, R"("a" has two conditions)");
  ExpectFailure(solve + "--dirichlet a,body_0,body_1=1", 1, "body_0");
  ExpectFailure(solve + "--dirichlet body_0,b_x0=1", 1, "no condition");
  ExpectFailure("capacitance two.obj --conductor b", 1, R"("a" has no condition)");
  ExpectFailure("capacitance two.obj --interface a,b=2:1", 1, "there is no conductor");
}

TEST_F(RegionFlags, BadUsageIsExplained) {
  for (const auto& [flags, message] : std::vector<std::pair<std::string, std::string>>{
           {"--dirichlet a", "needs REGION=DENSITY"},
           {"--neumann a=1", "--neumann needs --domain"},
           {"--interface a=4", "needs REGION=INSIDE:OUTSIDE"},
           {"--interface a=-4:1", "neither negative"},
           {"--permittivity 0", "the permittivity must be from"},
           {"--background-gradient 1,2", "needs three numbers"},
           {"--reaction", "--charges"},
           {"--problem exterior-dirichlet --data 1 --floating a", "excludes"},
           {"--tol 0.1", "from 1e-12 to 1e-2"},
           {"--surface s.csv", "--surface writes .vtu"},
           {"--targets inside.csv", "--report needs a destination of its own"}}) {
    ExpectFailure("solve two.obj --report - " + flags, 2, message);
  }
  ExpectFailure("solve two.obj --report - --floating a,b=x", 1,
                "the total charge must be a number");
}

}  // namespace
}  // namespace layerpot::testing
