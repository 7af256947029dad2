// VTK files as people type them, and damaged ones. The Python tests read what VTK itself writes.

#include "client/io/vtk.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_replace.h"
#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

constexpr char kLegacyVtk[] = R"(# vtk DataFile Version 2.0

ASCII
DATASET POLYDATA
POINTS 4 float
0 0 0  1 0 0
1 1 0  0.1 1 0
POLYGONS 2 8
3 0 1 2
3 0 2 3
LINES 1 3
2 0 1
CELL_DATA 3
SCALARS the%20part int
LOOKUP_TABLE default
9 4 5
)";

constexpr char kXmlVtk[] = R"(<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<Piece NumberOfPoints="3" NumberOfCells="1">
<Points><DataArray type="Float32" NumberOfComponents="3">0 0 0 1 0 0 <!-- top --> 0 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity">0 1 2</DataArray>
<DataArray type="Int32" Name="offsets">3</DataArray>
<DataArray type="UInt8" Name="types" format="binary">AQAAAAU=</DataArray></Cells>
</Piece></UnstructuredGrid></VTKFile>
)";

std::string VtkRefusal(const char* text, const char* old, const char* with) {
  return Refusal(ParseVtk({"a", absl::StrReplaceAll(text, {{old, with}})}));
}

TEST(Vtk, LinesComeBeforePolygonsInTheCellData) {
  for (const char* line_end : {"\n", "\r\n"}) {
    const FileMesh mesh = Accepted(ParseVtk(
        {"a", absl::StrReplaceAll(kLegacyVtk, {{"\n", line_end}})}, {.field = "the part"}));
    EXPECT_EQ(mesh.indices, (std::vector<std::uint32_t>{0, 1, 2, 0, 2, 3}));
    EXPECT_EQ(mesh.vertices.at(9), 0.1);
    EXPECT_EQ(mesh.field.value_or(MeshField()).values, (std::vector<double>{4, 5}));
    EXPECT_EQ(RegionsOf(mesh), (std::vector<std::string>{"the part_4: 0", "the part_5: 1"}));
  }
}

TEST(Vtk, NamesWhatIsWrongWithALegacyFile) {
  const auto refusal = [](const char* old, const char* with) {
    return VtkRefusal(kLegacyVtk, old, with);
  };
  EXPECT_EQ(refusal("3 0 2 3", "3 0 2 4"),
            "a: cell 2 uses point 4, but there are 4 points, counted from 0");
  EXPECT_EQ(refusal("POINTS 4", "POINTS 5"),
            "a:8: \"POLYGONS\" is no number, and stands after 12 of an array's 15 numbers");
  EXPECT_EQ(refusal("POINTS 4", "POINTS 3"),
            "a:7: \"0.1\" is not a keyword here; a count above it may be wrong");
  EXPECT_EQ(refusal("POLYGONS 2", "POLYGONS 3"),
            "a:10: the 8 numbers that end here do not form 3 cells");
  EXPECT_EQ(refusal("0.1 1 0", "nan 1 0"), "a: point 3 has the coordinate nan");
  EXPECT_EQ(refusal("LINES 1 3\n2 0 1\n", ""),
            "a: the array \"the part\" has 3 rows, but there are 2 cells");
  EXPECT_THAT(refusal("POLYDATA", "STRUCTURED_POINTS"),
              ::testing::HasSubstr("extract its surface"));
  EXPECT_THAT(refusal("POINTS 4", "POINTS 99999999999"), ::testing::HasSubstr("cut off"));
}

TEST(Vtk, NamesWhatIsWrongWithAnXmlFile) {
  EXPECT_EQ(FacePoints(Accepted(ParseVtk({"a", kXmlVtk}))),
            (std::vector<double>{0, 0, 0, 1, 0, 0, 0, 1, 0}));
  const auto refusal = [](const char* old, const char* with) {
    return VtkRefusal(kXmlVtk, old, with);
  };
  EXPECT_EQ(refusal("Points=\"3\"", "Points=\"4\""),
            "a:4: DataArray has 9 values, but needs 4 rows of 3");
  EXPECT_EQ(refusal("AQAAAAU=", "CQAAAAU="), "a:7: the array \"types\" is cut off or damaged");
  EXPECT_EQ(refusal("AQAAAAU=", "AQAAAAk="),
            "a: cell 0 has 3 points, which does not fit its type 9");
  EXPECT_THAT(refusal("AQAAAAU=", "AQAAACo="), ::testing::HasSubstr("cell 0 is of type 42"));
  EXPECT_EQ(refusal(">3<", ">4<"), "a: cell 0 has the impossible offset 4");
  EXPECT_EQ(refusal("\"offsets\"", "\"ends\""), "a:3: Piece lacks the offsets of its Cells");
  EXPECT_THAT(refusal("</VTKFile>", ""), ::testing::HasSubstr("the XML is cut off or damaged"));
}

}  // namespace
}  // namespace layerpot::io
