// PATRAN neutral files. Both samples hold two unit squares side by side, and a triangle above them.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "absl/strings/str_replace.h"
#include "client/io/fastcap.h"
#include "client/io/read.h"
#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

absl::StatusOr<FileMesh> Neutral(const std::string& name, const std::string& from = "",
                                 const std::string& to = "") {
  const std::string text =
      Accepted(ReadInputFile(LAYERPOT_SOURCE_DIR "/tests/client/io/data/" + name + ".neu")).bytes;
  EXPECT_THAT(text, HasSubstr(from));
  return ParseFastCap({"a.neu", absl::StrReplaceAll(text, {{from, to}})});
}

TEST(Patran, PatchesThatMeetAreOneConductorInTheOrderOfMeshing) {
  const FileMesh mesh = Accepted(Neutral("patches"));
  EXPECT_THAT(RegionsOf(mesh), ElementsAre("FLAG: 0", "PLATE: 1 2"));
  EXPECT_THAT(FacePoints(mesh), ElementsAre(0, 0, 3, 1, 0, 3, 0, 1, 3,             //
                                            0, 0, 0, 1, 0, 0, 1, -1, 0, 0, -1, 0,  //
                                            1, 0, 0, 2, 0, 0, 2, -1, 0, 1, -1, 0));
  EXPECT_THAT(RegionsOf(Accepted(Neutral("patches", "1.001000000E+00", "1.100000000E+00"))),
              ElementsAre("FLAG: 0", "CONDUCTOR1: 1", "PLATE: 2"));
}

TEST(Patran, WithNoPatchesComponentsNameElements) {
  EXPECT_THAT(RegionsOf(Accepted(Neutral("elements"))),
              ElementsAre("LEFT HALF: 0", "CONDUCTOR1: 1", "CONDUCTOR2: 2"));
  EXPECT_THAT(RegionsOf(Accepted(Neutral("elements", "       8       1\n", "       5       1\n"))),
              ElementsAre("CONDUCTOR1: 0 2", "CONDUCTOR2: 1"));
}

TEST(Patran, AnElementInNoPatchIsLeftOutWithANote) {
  const FileMesh mesh = Accepted(Neutral("patches", "45       1", "46       1"));
  EXPECT_THAT(RegionsOf(mesh), ElementsAre("PLATE: 0 1"));
  EXPECT_THAT(mesh.notes, ElementsAre(HasSubstr("1 of its elements are in no meshed patch")));
}

TEST(Patran, TheTitleMayBeBlankAndLinesMayEndAsOnWindows) {
  EXPECT_EQ(Accepted(Neutral("patches", "A PLATE AND A FLAG", "")).corner_counts.size(), 3);
  EXPECT_EQ(Accepted(Neutral("patches", "\n", "\r\n")).regions.at(1).name, "PLATE");
}

TEST(Patran, DamageIsRefusedWithItsLine) {
  EXPECT_THAT(
      Refusal(Neutral("patches",
                      "99       0       0       1       0       0       0       0       0\n", "")),
      HasSubstr("the file is cut off"));
  EXPECT_THAT(Refusal(Neutral("elements", "       7       8       9", "       7       8      19")),
              HasSubstr("a.neu:35: element 2 uses node 19, which the file does not define"));
  EXPECT_THAT(Refusal(Neutral("patches", "      -3", "      -4")),
              HasSubstr("patch 2 has element 4, which the file does not define"));
  EXPECT_THAT(Refusal(Neutral("patches", "2.000000000E+00-1", "2.0000000xxE+00-1")),
              HasSubstr("a.neu:21: \"2.0000000xxE+00\" is not a number"));
  EXPECT_THAT(Refusal(Neutral("patches", " 1       9", " 1       8")),
              HasSubstr("node 8 is defined twice"));
  EXPECT_THAT(Refusal(ParseFastCap({"a.neu", "hello\n"})),
              HasSubstr("a.neu:1: expected the nine integers"));
}

}  // namespace
}  // namespace layerpot::io
