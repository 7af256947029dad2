// The conductors of FastCap's panel files, and its lists in both dialects.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/io/read.h"
#include "tests/client/io/matchers.h"
#include "tests/support/scratch_folder.h"
#include "tests/support/shared_files.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::SizeIs;

// A triangle in the plane z = 0, whose normal points up.
std::string PanelOf(const std::string& name, const std::string& rest = "") {
  return absl::StrCat("T ", name, " 0 0 0  1 0 0  0 1 0 ", rest, "\n");
}

class FastCap : public ::testing::Test {
 protected:
  FastCap() { Write("a.qui", "0 title\n" + PanelOf("1")); }

  std::string Write(const std::string& name, const std::string& text) {
    const std::filesystem::path path = folder_.path() + "/" + name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text;
    return path;
  }

  absl::StatusOr<FileMesh> List(const std::string& text) {
    return ReadMesh(Write("all.lst", text));
  }
  std::vector<std::string> Names(const std::string& text) {
    return RegionsOf(Accepted(List(text)));
  }

  // Whether the normal of the list's only face points up.
  bool FacesUp(const std::string& text) {
    const std::vector<double> p = FacePoints(Accepted(List(text)));
    return (p.at(3) - p[0]) * (p.at(7) - p[1]) > (p[4] - p[1]) * (p[6] - p[0]);
  }

  testing::ScratchFolder folder_;
};

TEST_F(FastCap, ConductorsAreNamesInOrderOfFirstAppearance) {
  const FileMesh mesh = Accepted(
      ReadMesh(Write("b.qui", "0\n" + PanelOf("B%1") + PanelOf("#2", "% note") + PanelOf("B%1"))));
  EXPECT_THAT(RegionsOf(mesh), ElementsAre("B%1: 0 2", "#2: 1"));
  EXPECT_EQ(mesh.regions.at(0).role, FileRegion::Role::kConductor);
  EXPECT_THAT(mesh.media, SizeIs(0));
}

TEST_F(FastCap, RenamingJoinsAndOnlyFastCapKeepsTheOldName) {
  const std::string panels = PanelOf("1") + "N 1 a\n" + PanelOf("1") + PanelOf("a");
  EXPECT_THAT(Names("0 title\n" + panels), ElementsAre("a: 0 1 2"));
  EXPECT_THAT(Names("* title\n" + panels), ElementsAre("a: 0 2", "1: 1"));
  EXPECT_THAT(Names("0\n" + PanelOf("1") + PanelOf("2") + PanelOf("3") + "n 3 1\n"),
              ElementsAre("1: 0 2", "2: 1"));
  EXPECT_THAT(Accepted(List("0\nN 7 a\n" + PanelOf("1"))).notes,
              ElementsAre(HasSubstr("all.lst:2: no panel above is called \"7\"")));
}

TEST_F(FastCap, GroupsAreCountedAndNamedAsFastCapDoes) {
  const FileMesh mesh = Accepted(List(
      "C a.qui 2 0 0 0 +\nG late\nc a.qui 3.9 0 0 1\nD a.qui 1 2 0 0 2 0 0 9\n% comment\n\n"
      "C a.qui 1 4 5 6 * comment\nG net\nC a.qui 1 0 0 4+\nC a.qui 1 0 0 5\nC a.qui 1 0 0 6\n"));
  EXPECT_THAT(RegionsOf(mesh), ElementsAre("1%GROUP1: 0 1", "a.qui%GROUP2: 2", "1%GROUP3: 3",
                                           "1%net: 4 5", "1%GROUP5: 6"));
  ASSERT_THAT(mesh.media, SizeIs(6));
  EXPECT_EQ(mesh.regions[0].alias, "1");
  EXPECT_EQ(mesh.regions[1].role, FileRegion::Role::kInterface);
  EXPECT_EQ(mesh.regions[1].outside, 1);
  EXPECT_EQ(mesh.regions[1].inside, 2);
  EXPECT_EQ(mesh.media[1].permittivity, 3.9);
  EXPECT_THAT(mesh.media[1].faces, ElementsAre(1));
  EXPECT_THAT(mesh.media[1].place, ::testing::EndsWith("all.lst:3"));
  EXPECT_THAT(std::vector(&mesh.vertices[27], &mesh.vertices[33]), ElementsAre(4, 5, 6, 5, 5, 6));
}

TEST_F(FastCap, APlusReachesOverAnInterfaceWithANote) {
  const FileMesh mesh =
      Accepted(List("C a.qui 2 0 0 0 +\nD a.qui 1 2 0 0 2 0 0 9\nC a.qui 1 0 0 3\n"));
  EXPECT_EQ(RegionsOf(mesh).at(0), "1%GROUP1: 0 2");
  EXPECT_THAT(mesh.notes, ElementsAre(HasSubstr("all.lst:2: the + above joins the next C line")));
}

TEST_F(FastCap, AnInterfaceFacesItsFirstPermittivity) {
  EXPECT_TRUE(FacesUp("D a.qui 1 2  0 0 0  0 0 1\n"));
  EXPECT_FALSE(FacesUp("D a.qui 1 2  0 0 0  0 0 1 -\n"));
  EXPECT_TRUE(FacesUp("D a.qui 1 2  0 0 0  0 0 -1-\n"));
  // A line's shift moves the panels' own points and those of nested lists, but not the line's.
  EXPECT_FALSE(FacesUp("D a.qui 1 2  0 0 2  0 0 1\n"));
  Write("own.txt", "title\n" + PanelOf("x", "0 0 1"));
  EXPECT_TRUE(FacesUp("D own.txt 1 2  0 0 2  0 0 1\n"));
  EXPECT_FALSE(FacesUp("D own.txt 1 2  0 0 2  0 0 1 -\n"));
  Write("nested.txt", "title\nD a.qui 1 2  0 0 0  0 0 1\n");
  EXPECT_TRUE(FacesUp("C nested.txt 1  0 0 2\n"));
}

TEST_F(FastCap, FasterCapNestsListsAndKeepsThemInOneFile) {
  const std::string text =
      "Capacitor of two pairs\nC pair 1 0 0 0 +\nC pair 2 0 0 1\n" + PanelOf("own") +
      "End\nsome prose\nFile pair\n0 title\nC one 3 0 0 0\nC a.qui 3 2 0 0\ne\nf one\n" +
      PanelOf("x");
  const FileMesh mesh = Accepted(ReadMesh(Write("pairs.txt", text)));
  EXPECT_THAT(RegionsOf(mesh),
              ElementsAre("x%GROUP1%GROUP1: 0 2", "1%GROUP2%GROUP1: 1 3", "own: 4"));
  ASSERT_THAT(mesh.media, SizeIs(5));
  EXPECT_EQ(mesh.media[0].permittivity, 1);
  EXPECT_EQ(mesh.media[4].permittivity, 3);
  EXPECT_THAT(std::vector(&mesh.vertices[27], &mesh.vertices[30]), ElementsAre(2, 0, 1));
}

TEST_F(FastCap, PathsMayComeFromWindows) {
  Write("Parts/Wire.TXT", "T junction of 2 wires\n" + PanelOf("w"));
  Write("Parts/inner.lst", "C wire.txt 1 0 0 0\nC parts/wire.txt 1 0 0 1\n");
  EXPECT_THAT(
      Names("C .\\parts\\wire.txt 1 0 0 0\r\nC C:\\Users\\me\\A.QUI 1 0 0 1\r\n"
            "C parts\\inner.lst 1 0 0 2"),
      ElementsAre("w%GROUP1: 0", "1%GROUP2: 1", "w%GROUP1%GROUP3: 2", "w%GROUP2%GROUP3: 3"));
}

TEST_F(FastCap, BadListsAreRefusedWithTheirLine) {
  Write("bad.qui", "0\nT 1 0 0 0\n");
  Write("empty.qui", "0 nothing\n");
  Write("loop.lst", "*\nC ALL.LST 1 0 0 0\n");
  for (const auto& [line, message] : std::vector<std::pair<std::string, std::string>>{
           {"C b.qui 1 0 0 0", "all.lst:2: there is no file \"b.qui\""},
           {"C . 1 0 0 0", "all.lst:2: there is no file"},
           {"C bad.qui 1 0 0 0", "bad.qui:2: a T panel needs"},
           {"C empty.qui 1 0 0 0", "all.lst:2: \"empty.qui\" has no panels"},
           {"C loop.lst 1 0 0 0", "loop.lst:2: \"ALL.LST\" includes itself"},
           {"C a.qui 1 0 0 +", "all.lst:2: a C line needs a file and then 4 numbers"},
           {"D a.qui 1 2 0 0 0 -", "all.lst:2: a D line needs a file and then 8 numbers"},
           {"C a.qui 0 0 0 0", "all.lst:2: the permittivity must be positive"},
           {"C a.qui 3.0-j0.02 0 0 0", "all.lst:2: complex permittivities"},
           {"D a.qui 1 3 - j 0.1 0 0 0 0 0 1", "all.lst:2: complex permittivities"},
           {"B a.qui 1 2 0 0 0 0 0 1", "all.lst:2: B lines"},
           {"S wire 0 0 1 0", "all.lst:2: this is a line of a FasterCap 2D file"},
           {"D a.qui 1 2 0 0 0 5 5 0",
            "all.lst:2: the reference point (5, 5, 0) lies in the plane"}}) {
    EXPECT_THAT(Refusal(List("* list\n" + line + "\n")), HasSubstr(message));
  }
  EXPECT_THAT(Refusal(ReadMesh(Write("coax.txt", "* 2D coax\nC circle.txt 2.0 0 0\n"))),
              HasSubstr("coax.txt:2: this is a line of a FasterCap 2D file"));
}

TEST_F(FastCap, ListsThatMultiplyOrNestWithoutEndAreRefused) {
  const auto nested = [](int levels, int copies) {
    std::string text = "*\n";
    for (int level = 0; level < levels; ++level) {
      for (int i = 0; i < copies; ++i) absl::StrAppend(&text, "C ", level, " 1 0 0 0\n");
      absl::StrAppend(&text, "File ", level, "\n");
    }
    return text + PanelOf("x");
  };
  EXPECT_THAT(Accepted(List(nested(5, 2))).regions, SizeIs(32));
  EXPECT_THAT(Refusal(List(nested(50, 2))), HasSubstr("comes to more than 10000000 panels"));
  EXPECT_THAT(Refusal(List(nested(5000, 1))), HasSubstr("nested more than 64 deep"));
}

TEST_F(FastCap, ATableMayStillBeCalledLst) {
  EXPECT_THAT(Accepted(ReadTargets(Write("points.lst", "1 2 3\n"))), ElementsAre(1, 2, 3));
}

TEST_F(FastCap, ItsOwnListsHaveItsNames) {
  const std::optional<std::string> bus = testing::SharedMesh("1x1bus.lst");
  const std::optional<std::string> sphere = testing::SharedMesh("coated_sph.lst");
  if (!bus || !sphere) GTEST_SKIP() << "the list files are not in the shared folder";
  const FileMesh crossing = Accepted(ReadMesh(*bus));
  ASSERT_THAT(crossing.regions, SizeIs(8));
  EXPECT_EQ(crossing.regions[0].name, "1%GROUP1");
  EXPECT_EQ(crossing.regions[1].name, "2%GROUP1");
  EXPECT_EQ(Accepted(ReadMesh(*sphere)).regions.at(0).name, "SPHERE%GROUP1");
}

}  // namespace
}  // namespace layerpot::io
