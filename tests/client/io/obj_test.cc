#include "client/io/obj.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr char kVertices[] = "v 0 0 0\nv 1 0 0\nv 0 0.1 0\n";

absl::StatusOr<FileMesh> ObjFile(const std::string& text) { return ParseObj({"a.obj", text}); }

TEST(Obj, EverySpellingGivesTheSameTriangle) {
  const std::string v = kVertices;
  for (const std::string& text : std::vector<std::string>{
           v + "f 1 2 3",
           v + "f -3 -2 -1\n",
           v + "vt 0 0\nvn 0 0 1\nf 1/1/1 2/1/1 3/1/1\n",
           v + "f 1//1 2//1 3//1 # a comment \\\nl 1 2\np 1\n",
           v + "f 1 \\\n 2\\\n3\n",
           v + "usemtl C:\\skins\\\nf 1 2 3\nl 1 \\\n2\n",
           "f 1 2 3\n" + v,
           "\xEF\xBB\xBFv 0 0 0 1\r\n\tV\t1 0 0 .5 .5 .5\rv 0 1.0D-1 0\r\ng a\r\ns off\r\nF 1 2 "
           "3\r\n",
       }) {
    const FileMesh mesh = Accepted(ObjFile(text));
    EXPECT_THAT(mesh.vertices, ElementsAre(0, 0, 0, 1, 0, 0, 0, 0.1, 0)) << text;
    EXPECT_THAT(mesh.indices, ElementsAre(0, 1, 2)) << text;
  }
}

TEST(Obj, KeepsPolygonsAndTheFilesNumbering) {
  const std::string v = kVertices;
  const FileMesh mesh = Accepted(ObjFile(v + "f -1 -2 -3\no second\n" + v + "f -1 -2 -3 1 2\n"));
  EXPECT_EQ(mesh.vertices.size(), 18U);
  EXPECT_THAT(mesh.corner_counts, ElementsAre(3, 5));
  EXPECT_THAT(mesh.vertex_counts, IsEmpty());
  EXPECT_THAT(mesh.indices, ElementsAre(2, 1, 0, 5, 4, 3, 0, 1));
}

TEST(Obj, RefusalsNameTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"f 1 2 9\nf 1 2 3\n", "a.obj:4: face uses vertex 9, but the file has 3 vertices"},
      {"f 0 1 2\n", ":4: face uses vertex 0"},
      {"f -1 -2 -4\n", ":4: face uses vertex -4"},
      {"f 1 2 4294967299\n", ":4: \"4294967299\" is not a vertex number"},
      {"f 1 2", ":4: face has 2 vertices"},
      {"f 1/1 2/1 3", ":4: the file is cut off"},
      {"f 1 2 3 \\\n", "cut off"},
      {"f 1 2 3\n1\n", ":5: \"1\" does not start an OBJ statement"},
      {"v1 2 3\n", ":4: \"v1\" does not start"},
      {"v 1 2\n", ":4: vertex has 2 coordinates"},
      {"v 1 nan 2\n", ":4: \"nan\" is not a finite number"},
      {"surf 0 1 0 1 1 2 3\n", ":4: free-form"},
  };
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(Refusal(ObjFile(kVertices + text)), HasSubstr(message)) << text;
  }
}

}  // namespace
}  // namespace layerpot::io
