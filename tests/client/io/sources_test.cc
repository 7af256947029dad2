// Files of point charges and dipoles.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <fstream>
#include <string>
#include <vector>

#include "client/io/npy.h"
#include "client/io/read.h"
#include "tests/client/io/matchers.h"
#include "tests/support/scratch_folder.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

absl::StatusOr<Array> SourcesIn(const std::string& name, const std::string& bytes,
                                Notes* notes = nullptr) {
  const testing::ScratchFolder folder;
  std::ofstream(folder.path() + "/" + name) << bytes;
  return ReadSources(folder.path() + "/" + name, notes);
}

TEST(Sources, ChargesComeInAnyOrderOrWithNoHeader) {
  for (const char* text :
       {"x,y,z,q\n1,2,3,-0.5\n", "1 2 3 -0.5\n", "Charge (e);Z;Y;X;name\n-0,5;3;2;1;Cl\n",
        "id,pos_x,pos_y,pos_z,q\n1,1,2,3,-0.5\n", "# one charge, in a cell\n1\t2\t3\t-0.5\n"}) {
    const Array sources = Accepted(SourcesIn("a.csv", text));
    EXPECT_THAT(sources.shape, ElementsAre(1, 4)) << text;
    EXPECT_THAT(sources.values, ElementsAre(1, 2, 3, -0.5)) << text;
  }
}

TEST(Sources, WhatADipoleLeavesOutIsZero) {
  for (const char* text :
       {"1 2 3 0 0 0 7\n", "pz,x,y,z\n7,1,2,3\n", "x y z p_z py px q\n1 2 3 7 0 0 0\n"}) {
    EXPECT_THAT(Accepted(SourcesIn("a.txt", text)).values, ElementsAre(1, 2, 3, 0, 0, 0, 7))
        << text;
  }
}

TEST(Sources, AColumnThatIsNotReadIsNoted) {
  Notes notes;
  Accepted(SourcesIn("a.csv", "x,y,z,q,dx\n1,2,3,4,5\n", &notes));
  EXPECT_THAT(notes, ElementsAre(HasSubstr("the column \"dx\" is not read")));
}

TEST(Sources, ComeFromMoleculesAndArrays) {
  EXPECT_THAT(Accepted(SourcesIn("a.PQR", "ATOM 1 N ALA 1 1.0 2.0 3.0 -0.3 1.8\n")).values,
              ElementsAre(1, 2, 3, -0.3));
  const std::string numbers = Bytes<double>({1, 2, 3, 4, 5, 6, 7, 8});
  EXPECT_THAT(
      Accepted(SourcesIn("a.npy", NpyHeader(std::vector<std::size_t>{2, 4}) + numbers)).shape,
      ElementsAre(2, 4));
  EXPECT_THAT(Refusal(SourcesIn("a.npy", NpyHeader(std::vector<std::size_t>{4, 2}) + numbers)),
              HasSubstr("has shape (4, 2), but sources need (n, 4)"));
}

TEST(Sources, BadTablesAreRefusedWithTheirLine) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"1,2,3\n", "a.csv:1: expected the 4 columns x, y, z, q, or 7"},
           {"x,y,z,w\n1,2,3,4\n", "a.csv:1: the header names no charge"},
           {"x,y,z,q,charge\n1,2,3,4,4\n", "a.csv:1: the header has \"charge\" twice"},
           {"q,a,b,c\n1,2,3,4\n", "a.csv:1: in this order, the header must name x, y and z"},
           {"x,y,z,q\n1,2,3,4\n1,2,3,nan\n", "a.csv:3: "},
           {"", "a.csv: holds no numbers"}}) {
    EXPECT_THAT(Refusal(SourcesIn("a.csv", text)), HasSubstr(message));
  }
}

}  // namespace
}  // namespace layerpot::io
