// The regions of OBJ, STL and Gmsh files.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "client/io/gmsh.h"
#include "client/io/obj.h"
#include "client/io/read.h"
#include "client/io/stl.h"
#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::SizeIs;

std::vector<std::string> RegionsOfObj(const std::string& statements) {
  return RegionsOf(Accepted(ParseObj({"a", "v 0 0 0\nv 1 0 0\nv 0 1 0\n" + statements})));
}

FileMesh GmshSample(const std::string& name, const MeshOptions& options = {}) {
  return Accepted(ReadMesh(LAYERPOT_SOURCE_DIR "/tests/client/io/data/" + name + ".msh", options));
}

TEST(Regions, ObjHasGroupsAndObjects) {
  EXPECT_THAT(RegionsOfObj("f 1 2 3\no box\ng lid\nf 1 2 3\ng\nf 1 2 3\ng lid\ng lid\nf 1 2 3\n"),
              ElementsAre("box: 1 2 3", "lid: 1 3"));
  EXPECT_THAT(RegionsOfObj("g empty\ng a\nf 1 2 3\no b\nf 1 2 3\ng c\no d\nf 1 2 3\n"),
              ElementsAre("a: 0", "b: 1", "c: 2", "d: 2"));
  EXPECT_THAT(RegionsOfObj("g left plate\nf 1 2 3\no Box #2 # a comment\nf 1 2 3\n"),
              ElementsAre("left plate: 0", "left: 0", "plate: 0", "Box #2: 1"));
}

TEST(Regions, StlHasNamedSolids) {
  std::string text;
  for (const char* name : {"Part #1", "", "\"b\"", "Part #1"}) {
    absl::StrAppend(&text, "solid ", name,
                    "\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\n"
                    "endloop\nendfacet\nendsolid\n");
  }
  EXPECT_THAT(RegionsOf(Accepted(ParseStl({"a", text}))), ElementsAre("Part #1: 0 3", "b: 2"));
}

TEST(Regions, GmshHasSurfacesAndTheBoundariesOfVolumes) {
  for (const char* form : {"22_ascii", "22_binary", "41_ascii", "41_binary"}) {
    const FileMesh mesh = GmshSample(absl::StrCat("wedge_", form));
    EXPECT_THAT(RegionsOf(mesh),
                ElementsAre("skin: 0 1 2 3 4", ::testing::MatchesRegex("floor, turned over: [0-4]"),
                            "body: 0 1 2 3 4"))
        << form;
    ASSERT_THAT(mesh.regions, SizeIs(3));
    EXPECT_EQ(mesh.regions[0].alias, "3");
  }
}

TEST(Regions, AGmshGroupInsideTheVolumeHasFacesOnlyIfItIsPicked) {
  for (const char* name : {"tower_22_ascii", "tower_41_binary"}) {
    const FileMesh whole = GmshSample(name);
    ASSERT_THAT(whole.regions, SizeIs(3));
    EXPECT_THAT(whole.regions[0].faces, IsEmpty());
    EXPECT_THAT(whole.regions[1].faces, SizeIs(4));
    EXPECT_THAT(whole.regions[2].faces, SizeIs(8));
    EXPECT_EQ(RegionsOf(GmshSample(name, {.groups = {"ceiling", "tower"}})).at(0), "ceiling: 0");
  }
}

TEST(Regions, GmshNamesThatCannotBeReadLeaveTheNumbers) {
  const std::string text =
      "$MeshFormat\n2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n7 \"lid\"\n$EndPhysicalNames\n"
      "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n1\n1 2 2 7 1 1 2 "
      "3\n$EndElements\n";
  EXPECT_THAT(RegionsOf(Accepted(ParseGmsh({"a", text}))), ElementsAre("7: 0"));
}

}  // namespace
}  // namespace layerpot::io
