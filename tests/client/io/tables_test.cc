#include "client/io/tables.h"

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

absl::StatusOr<std::vector<double>> Targets(const std::string& text) {
  return ParsePointTable({"t.csv", text}, "xyz");
}

absl::StatusOr<Array> Density(const std::string& text) {
  return ParseDensityTable({"d.csv", text});
}

std::string Widen(const std::string& ascii, std::size_t width, bool big_endian) {
  std::string wide;
  for (const char c : ascii) {
    wide.append(width, '\0');
    wide[wide.size() - (big_endian ? 1 : width)] = c;
  }
  return wide;
}

TEST(PointTable, EveryWayOfSavingGivesTheSamePoints) {
  const std::string clean = "x,y,z\n0.5,-1.25,3\n0.001,20,-0.75\n";
  const std::vector<std::string> tables = {
      clean,
      "\xEF\xBB\xBF" + clean,
      "\xFF\xFE" + Widen(clean, 2, false),
      "\xFE\xFF" + Widen(clean, 2, true),
      Widen("\xFF", 1, false) + Widen("\xFE", 3, false) + Widen(clean, 4, false),
      Widen(clean, 2, false),
      "0.5,-1.25,3\r\n0.001,20,-0.75",
      "0.5,-1.25,3\r0.001,20,-0.75\r",
      "0.5, -1.25, 3,\n0.001, 20, -0.75,\n,,\n",
      "0.5 -1.25 3\n\n  \n  0.001   20 -0.75  \n",
      "0.5\t-1.25\t3\n0.001\t\t20 -0.75\n",
      "0.5|-1.25|3\n0.001|20|-0.75\n",
      "0,5;-1,25;3\n0,001;20;-0,75\n",
      "0,5\t-1,25\t3\n1,0E-03\t20\t-0,75\n",
      "0,5 -1,25 3\n0,001 20 -0,75\n",
      "\"0,5\",\"-1,25\",\"3\"\n\"0,001\",\"20\",\"-0,75\"\n",
      "sep=;\nx;y;z\n0.5;-1.25;3\n0.001;20;-0.75\n",
      " 5.0D-01 -1.25d0 +3.\n 1.0D-3 2.0E+01 \u22120.75\n",
      "Z,Y,X\n3,-1.25,0.5\n-0.75,20,0.001\n",
      "# z y x\n3 -1.25 0.5\n-0.75 20 0.001\n",
      "# z, y, x\n3 -1.25 0.5\n-0.75 20 0.001\n",
      "z (m) y (m) x (m)\n3 -1.25 0.5\n-0.75 20 0.001\n",
      "id,pos_z,pos_y,pos_x\n7,3,-1.25,0.5\n9,-0.75,20,0.001\n",
      "T,Points:0,Points:1,Points:2\n7,0.5,-1.25,3\n9,0.001,20,-0.75\n",
      "a,b,c\n0.5,-1.25,3\n0.001,20,-0.75\n",
      "Probes for 2024\n0.5 -1.25 3\n0.001 20 -0.75\n",
      "# the x y z of each probe\n0.5 -1.25 3\n0.001 20 -0.75\n",
      "Probes, caf\xE9\nRows,2\n\nx,y,z\nm,m,m\n0.5,-1.25,3\n0.001,20,-0.75\n",
      "% top\n0.5 -1.25 3 # first\n// 1 2 3\n0.001 20 -0.75 ! last\n",
      "name,x,y,z\n\"A, \"\"left\"\"\",0.5,-1.25,3\nprobe #2,0.001,20,-0.75\n",
      "x\ty\tz\tnote\n0.5\t-1.25\t3\t\n0.001\t20\t-0.75\tsee page 2\n",
      "2\nwater\nO 0.5 -1.25 3\nH 0.001 20 -0.75\n",
      ",x,y,z\n0,0.5,-1.25,3\n1,0.001,20,-0.75\n",
      ",0,1,2\n0,0.5,-1.25,3\n1,0.001,20,-0.75\n",
      "\"x\" \"y\" \"z\"\n\"1\" 0.5 -1.25 3\n\"2\" 0.001 20 -0.75\n",
      "x,y,z,nx,ny,nz,weight,H\n0.5,-1.25,3,0,0,1,1,-1\n0.001,20,-0.75,0,1,0,1,nan\n",
  };
  for (const std::string& table : tables) {
    EXPECT_THAT(Accepted(Targets(table)), ElementsAre(0.5, -1.25, 3, 0.001, 20, -0.75)) << table;
  }
}

TEST(PointTable, NumbersAreCorrectlyRounded) {
  EXPECT_THAT(Accepted(Targets("0.30000000000000004 1.5-100 4.9e-324")),
              ElementsAre(0.1 + 0.2, 1.5e-100, 4.9e-324));
}

TEST(PointTable, MayHoldNoPoints) {
  for (const char* table : {"", "\n\n", "# nothing\n", "x,y,z\n", "X Y Z\n"}) {
    EXPECT_THAT(Accepted(Targets(table)), IsEmpty()) << table;
  }
}

TEST(PointTable, RowsBeyondTheSampleAreChecked) {
  std::string table;
  for (int i = 0; i < 2000; ++i) table += "1,2,3\n";
  EXPECT_EQ(Accepted(Targets(table)).size(), 6000U);
  EXPECT_THAT(Refusal(Targets(table + "1,2")), HasSubstr("t.csv:2001: the table has 3 columns"));
}

TEST(PointTable, RefusalsNameTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"1,2,3\n4,nan,6\n", "t.csv:2: column 2: \"nan\" is not a finite number"},
      {"1,2,1e999\n", ":1: column 3: \"1e999\" is not a finite number"},
      {"x,y,z\nn/a,n/a,n/a\n1,2,3\n", ":2: column 1 \"x\": \"n/a\" is not a number"},
      {"1,2,3\n#N/A,5,6\n", ":2: column 1: \"#N/A\" is not a number"},
      {"1,2,3\n4,5,1.#INF\n", ":2: column 3"},
      {"l.5,2,3\n4,5,6\n", ":1: column 1: \"l.5\" is not a number"},
      {"1mm,2mm,3mm\n4,5,6\n", ":1: column 1"},
      {"x,y,z\nfoo,bar,3\n4,5,6\n", ":2: column 1"},
      {"1,2,3\n4 5 6\n7 8 9\n", ":1: the table has 3 columns"},
      {"1,2,3\n4,5,6%\n", ":2: column 3"},
      {"1,2,3\n4,5,1/2\n", ":2: column 3"},
      {"1,2,3\n4,,6\n", ":2: column 2: a number is missing"},
      {"1\t2\t3\t4\n", ":1: expected the 3 columns x, y, z, but found 4; add a header"},
      {"1,2\n3,4\n", ":1: expected the 3 columns x, y, z, but found 2"},
      {"1 2\n3 4 5\n6 7 8\n", ":1: the table has 3 columns, but this row has 2"},
      {"1,2,3\n1,234.5,2,3\n4,5,6\n", ":2: the table has 3 columns, but this row has 4"},
      {"1,2,3\nEnd\n", ":2: the table has 3 columns"},
      {"x,y,z\n0,5,1,5,2,5\n", ":1: the header has 3 names, but the rows have 6 cells"},
      {"id,x,y\n1,2,3\n", ":1: the header must name each of x, y, z once"},
      {"x,y,z,x\n1,2,3,4\n", ":1: the header must name each of x, y, z once"},
      {"r,theta,phi\n1,2,3\n", ":1: the header must name"},
      {"a,nx,ny,nz\n1,2,3,4\n", "found 4"},
      {"1,234\t2\t3\n", ":1: the comma in \"1,234\" may mark decimals or thousands"},
      {"1.234;0,5;3\n", "use one decimal mark"},
      {"0,1,2\n.5,.5,.5\n.1,.1,.1\n.2,.2,.2\n", ":1: \"0,1,2\" may be a row, or column numbers"},
      {"3\n1 2 3\n4 5 6\n", "starts with the count 3, but has 2 rows"},
      {"just some words\n", ":1: expected a row of numbers"},
      {std::string("1,2,3\n4,5,6\n\0\0", 14), ":3: holds a zero byte"},
      {"\xFF\xFE" + Widen("1,2,3\n4", 2, false) + "5", ":2: cut off inside a UTF-16LE character"},
      {"PK\x03\x04", "zip archive"},
  };
  for (const auto& [table, message] : cases) {
    EXPECT_THAT(Refusal(Targets(table)), HasSubstr(message)) << table;
  }
}

TEST(PointTable, TwoAxesTakeLoneCommasAsSeparators) {
  EXPECT_THAT(Accepted(ParsePointTable({"uv", "0,0\n1,0\n0,1\n"}, "uv")),
              ElementsAre(0, 0, 1, 0, 0, 1));
}

TEST(DensityTable, EveryWayOfSavingGivesTheSameValues) {
  for (const char* table : {
           "0.5\n-1.05\n2\n",
           "0.5,-1.05,2\n",
           "mu\n0.5\n-1.05\n2\n",
           "Run 5\n\nsurface charge\n0.5\n-1.05\n2\n",
           "mu\n0,5\n-1,05\n2\n",
           "0,5\n-1,05\n2\n",
           "mu;\n0,5;\n-1,05;\n2;\n",
           ",mu\n0,0.5\n1,-1.05\n2,2\n",
           ",0\n0,0.5\n1,-1.05\n2,2\n",
           "Node mu\n1 0.5\n2 -1.05\n3 2\n",
           "name,mu\na,0.5\nb,-1.05\nc,2\n",
           "x,y,z,H\n1,1,1,0.5\n2,2,2,-1.05\n3,3,3,2\n",
           "x y z nx ny nz weight H mu\n1 1 1 0 0 1 1 1 0.5\n1 1 1 0 0 1 1 1 -1.05\n1 1 1 0 0 1 1 "
           "1 2",
       }) {
    const Array density = Accepted(Density(table));
    EXPECT_THAT(density.shape, ElementsAre(3)) << table;
    EXPECT_THAT(density.values, ElementsAre(0.5, -1.05, 2)) << table;
  }
}

TEST(DensityTable, EachColumnIsADensity) {
  for (const char* table : {"a,b\n1,5\n2,7\n3,9\n", "# a,b\n1,5\n2,7\n3,9\n", "1.0,5\n2,7\n3,9\n",
                            "1, 5\n2, 7\n3, 9\n", "a,b\n,V\n1,5\n2,7\n3,9\n", "1 5\n2 7\n3 9\n"}) {
    const Array density = Accepted(Density(table));
    EXPECT_THAT(density.shape, ElementsAre(3, 2)) << table;
    EXPECT_THAT(density.values, ElementsAre(1, 5, 2, 7, 3, 9)) << table;
  }
}

TEST(DensityTable, RefusesWhatItWouldHaveToGuess) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"1,5\n2,25\n", "d.csv:1: \"1,5\" may be one number with a decimal comma, or two"},
      {"0 .5\n1 .5\n2 .5\n3 .5\n", ":1: the first column may be row numbers or a density"},
      {"id,mu\n2,.5\n1,.5\n", ":1: the first column must count the rows in order"},
      {"a,b\n1.5,\n2.5,\n", ":2: column 2 \"b\": a number is missing"},
      {"x,y,z\n1,2,3\n", "no column with a density"},
      {"NaN\n1\n", ":1: column 1: \"NaN\" is not a finite number"},
      {"", "holds no numbers"},
  };
  for (const auto& [table, message] : cases) {
    EXPECT_THAT(Refusal(Density(table)), HasSubstr(message)) << table;
  }
}

}  // namespace
}  // namespace layerpot::io
