#include "client/io/gmsh.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/io/gmsh_elements.h"
#include "client/io/gmsh_solids.h"
#include "client/io/read.h"
#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::ElementsAreArray;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Pointwise;
using ::testing::UnorderedElementsAre;

constexpr std::array kWedges = {"22_ascii", "22_binary", "41_ascii", "41_binary"};

// One triangle, on sparse tags that are out of order.
constexpr char kVersion2[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    "$Nodes\n3\n900000000000 0 0 0\n7 1 0 0\n20 0 0.1 0\n$EndNodes\n"
    "$Elements\n2\n1 15 0 7\n5 2 2 1 1 7 20 900000000000\n$EndElements\n";
constexpr char kVersion4[] =
    "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Comments\n$Nodes\n$EndComments\n"
    "$Nodes\n2 3 7 90\n0 1 0 1\n90\n0 0 0\n2 1 1 2\n7 20\n1 0 0 .5 .5\n0 0.1 0 .5 .5\n$EndNodes\n"
    "$Elements\n1 1 5 5\n2 1 2 1\n5 7 20 90\n$EndElements\n";

absl::StatusOr<FileMesh> Gmsh(const std::string& bytes) { return ParseGmsh({"a.msh", bytes}); }

std::string Wedge(const std::string& form) {
  return Accepted(ReadInputFile(LAYERPOT_SOURCE_DIR "/tests/client/io/data/wedge_" + form + ".msh"))
      .bytes;
}

absl::StatusOr<FileMesh> ReadData(const std::string& name, const MeshOptions& options) {
  return ReadMesh(LAYERPOT_SOURCE_DIR "/tests/client/io/data/" + name + ".msh", options);
}

// Inside the polygons of the faces' corners, if their normals point outward.
double Volume(const FileMesh& mesh) {
  const std::vector<double> points = FacePoints(mesh);
  const std::vector<std::uint32_t>& sizes =
      mesh.vertex_counts.empty() ? mesh.corner_counts : mesh.vertex_counts;
  double sum = 0;
  const double* a = points.data();
  for (std::size_t face = 0; face < sizes.size(); a += 3 * sizes[face++]) {
    for (std::size_t corner = 2; corner < mesh.corner_counts[face]; ++corner) {
      const double* b = a + 3 * (corner - 1);
      const double* c = b + 3;
      for (int i = 0; i < 3; ++i) {
        sum += a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]);
      }
    }
  }
  return sum / 6;
}

TEST(Gmsh, NodesKeepTheFilesOrder) {
  for (const std::string text : {kVersion2, kVersion4}) {
    for (const std::string& saved : {text, absl::StrReplaceAll(text, {{"\n", " \r\n"}})}) {
      const FileMesh mesh = Accepted(Gmsh(saved));
      EXPECT_THAT(mesh.vertices, ElementsAre(0, 0, 0, 1, 0, 0, 0, 0.1, 0));
      EXPECT_THAT(mesh.indices, ElementsAre(1, 2, 0));
      EXPECT_THAT(mesh.vertex_counts, IsEmpty());
    }
  }
}

TEST(Gmsh, EveryFormThatGmshWritesGivesTheSameFacesOnce) {
  const FileMesh reference = Accepted(Gmsh(Wedge("41_binary")));
  EXPECT_THAT(reference.corner_counts, UnorderedElementsAre(3, 3, 4, 4, 4));
  EXPECT_THAT(reference.vertex_counts, UnorderedElementsAre(6, 6, 9, 9, 9));
  const std::vector<double> expected = FacePoints(reference);
  EXPECT_THAT(FacePoints(Accepted(Gmsh(Wedge("41_ascii")))),
              Pointwise(DoubleNear(1e-15), expected));

  // Version 2.2 lists the triangles before the quadrilaterals.
  const FileMesh old = Accepted(Gmsh(Wedge("22_binary")));
  EXPECT_THAT(old.vertex_counts, ElementsAre(6, 6, 9, 9, 9));
  EXPECT_THAT(FacePoints(old), ::testing::UnorderedPointwise(DoubleNear(1e-15), expected));
  EXPECT_THAT(FacePoints(Accepted(Gmsh(Wedge("22_ascii")))),
              Pointwise(DoubleNear(1e-15), FacePoints(old)));
}

TEST(Gmsh, EveryCutIsRefused) {
  for (const char* form : kWedges) {
    const std::string whole = Wedge(form);
    for (std::size_t size = 0; size + 1 < whole.size(); ++size) {
      ASSERT_THAT(Refusal(Gmsh(whole.substr(0, size))), HasSubstr("a.msh:")) << form << " " << size;
    }
  }
}

TEST(Gmsh, DamageNeverGivesAnInconsistentMesh) {
  for (const char* form : kWedges) {
    const std::string whole = Wedge(form);
    for (std::size_t at = 0; at < whole.size(); ++at) {
      std::string damaged = whole;
      damaged[at] = at % 2 == 0 ? '9' : '\xFF';
      const FileMesh mesh = Gmsh(damaged).value_or(FileMesh());
      for (const std::size_t i : mesh.indices) ASSERT_LT(3 * i, mesh.vertices.size());
      for (const double coordinate : mesh.vertices) ASSERT_TRUE(std::isfinite(coordinate));
    }
  }
}

TEST(Gmsh, ReadsBigEndian) {
  const auto integer = [](char value) { return std::string(3, '\0') + value; };
  const std::string zero(8, '\0');
  const std::string two = '\x40' + zero.substr(1);
  const FileMesh mesh = Accepted(Gmsh(
      absl::StrCat("$MeshFormat\n2.2 1 8\n", integer(1), "\n$EndMeshFormat\n$Nodes\n3\n",
                   integer(1), two, zero, zero, integer(2), zero, two, zero, integer(3), zero, zero,
                   two, "\n$EndNodes\n$Elements\n1\n", integer(2), integer(1), integer(0),
                   integer(1), integer(3), integer(2), integer(1), "\n$EndElements\n")));
  EXPECT_THAT(FacePoints(mesh), ElementsAre(0, 0, 2, 0, 2, 0, 2, 0, 0));
}

TEST(Gmsh, SkipsTheCutsBetweenPartitions) {
  const FileMesh mesh = Accepted(Gmsh(absl::StrReplaceAll(
      kVersion4, {{"$Comments\n$Nodes\n$EndComments",
                   "$PartitionedEntities\n2\n0\n0 0 2 0\n1 2 1 1 1 0 0 0 1 1 1 0 0\n"
                   "8 3 1 2 1 2 0 0 0 1 1 1 0 0\n$EndPartitionedEntities"},
                  {"1 1 5 5\n", "2 2 5 6\n2 8 2 1\n6 90 20 7\n"}})));
  EXPECT_THAT(mesh.indices, ElementsAre(1, 2, 0));
}

TEST(Gmsh, RefusalsNameTheLineAndTheCause) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"2.2 0", "5 0", "a.msh:2: MSH version 5 cannot be read"},
      {"$Nodes\n3", "$Nodes\n3000000000", ":5: $Nodes announces 3000000000 nodes"},
      {"$Nodes\n3", "$Nodes\n4", ":9: $Nodes holds less than its counts announce"},
      {"$Nodes\n3", "$Nodes\n2", ":8: expected $EndNodes"},
      {"7 1 0 0", "7 1 nan 0", ":7: a coordinate is nan"},
      {"7 1 0 0", "7 1 0", ":7: this line of $Nodes has too few numbers"},
      {"7 1 0 0", "7 1 0 0 0", ":7: this line of $Nodes has \"0\" left over"},
      {"20 0 0.1", "7 0 0.1", ":8: node 7 is defined twice"},
      {"7 20 9", "7 21 9", ":13: element uses node 21"},
      {"5 2 2", "5 999 2", ":13: elements of type 999 cannot be read"},
      {"MeshFormat", "Other", "not a Gmsh file of version 2 or 4"},
  };
  for (const auto& [from, to, message] : cases) {
    EXPECT_THAT(Refusal(Gmsh(absl::StrReplaceAll(kVersion2, {{from, to}}))), HasSubstr(message));
  }
}

TEST(Gmsh, AVolumeMeshGivesItsBoundaryAndGroupsGiveTheirs) {
  for (const char* name : {"tower_22_ascii", "tower_41_binary"}) {
    SCOPED_TRACE(name);
    const FileMesh whole = Accepted(ReadData(name, {}));
    EXPECT_THAT(whole.vertex_counts, UnorderedElementsAre(6, 6, 9, 9, 9, 9, 9, 9));
    EXPECT_NEAR(Volume(whole), 1.5, 1e-14);
    EXPECT_THAT(whole.notes, ElementsAre(HasSubstr("adds 8 faces")));
    EXPECT_NEAR(Volume(Accepted(ReadData(name, {.groups = {"body"}}))), 0.5, 1e-14);
    EXPECT_NEAR(Volume(Accepted(ReadData(name, {.groups = {"2"}}))), 0.5, 1e-14);
    EXPECT_NEAR(Volume(Accepted(ReadData(name, {.groups = {"body", "tower"}}))), 1.5, 1e-14);
    EXPECT_THAT(Accepted(ReadData(name, {.groups = {"ceiling"}})).vertex_counts, ElementsAre(6));
    EXPECT_THAT(Refusal(ReadData(name, {.groups = {"roof"}})),
                HasSubstr(R"("roof"; it has "ceiling", "body", "tower")"));
  }
}

// Version 2.2 lists the turned element as Gmsh turns it, while 4.1 only marks its group.
TEST(Gmsh, AGroupMayTurnItsSurfaceOver) {
  const MeshOptions options = {.groups = {"floor, turned over"}};
  const std::vector<double> expected = FacePoints(Accepted(Gmsh(Wedge("22_binary"))));
  const std::vector<double> turned = FacePoints(Accepted(ReadData("wedge_22_binary", options)));
  EXPECT_THAT(turned, ::testing::Not(ElementsAreArray(expected.data(), 18)));
  EXPECT_EQ(FacePoints(Accepted(ReadData("wedge_41_binary", options))), turned);
}

TEST(Gmsh, NodeDataFollowsTheVertices) {
  for (const char* name : {"tower_22_ascii", "tower_41_binary"}) {
    const FileMesh mesh = Accepted(ReadData(name, {.field = "f"}));
    ASSERT_TRUE(mesh.field.has_value());
    for (const std::size_t i : mesh.indices) {
      const double* r = &mesh.vertices[3 * i];
      EXPECT_NEAR(mesh.field->values[i], r[0] + 2 * r[1] + 3 * r[2], 1e-13);
    }
    EXPECT_THAT(Refusal(ReadData(name, {.field = "g"})), HasSubstr(R"("g"; it has "f")"));
  }
}

TEST(Gmsh, ElementDataReachesTheBoundaryThroughRepeatsAndTimeSteps) {
  // One tetrahedron that is inside out, in two groups, and a triangle on it.
  const std::string mesh =
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n"
      "$EndNodes\n$Elements\n3\n1 2 1 5 1 3 2\n2 4 1 1 1 3 2 4\n3 4 1 2 1 3 2 4\n$EndElements\n";
  const auto step = [](int number, int count, const char* values) {
    return absl::StrCat("$ElementData\n1\n\"q\"\n1\n0.0\n3\n", number, "\n1\n", count, "\n", values,
                        "$EndElementData\n");
  };
  const auto read = [&](const std::string& data) {
    return ParseGmsh({"a.msh", mesh + data}, {.field = "q"});
  };
  const FileMesh result = Accepted(read(step(1, 1, "3 9\n") + step(0, 2, "3 8\n1 7\n")));
  EXPECT_NEAR(Volume(result), 1.0 / 6, 1e-15);
  ASSERT_TRUE(result.field.has_value());
  EXPECT_THAT(result.field->values, ElementsAre(7, 9, 8, 9, 8, 9, 8, 9));
  EXPECT_THAT(Refusal(read(step(0, 1, "1 7\n"))), HasSubstr("no finite value on element 2"));
  EXPECT_THAT(Refusal(read(step(0, 2, "3 7\n3 8\n"))), HasSubstr("two different values"));
}

// Every node on an edge belongs to two faces, which run along it in opposite directions, and every
// node inside a face belongs to that alone.
TEST(GmshSolids, FacesOfEveryTypeFitTogether) {
  for (int number = 0; number < 140; ++number) {
    const auto type = FindGmshElementType(number);
    if (!type || type->solid == GmshSolid::kNone) continue;
    std::set<std::vector<int>> sides;
    std::set<int> inner;
    for (const GmshSolidFace& face : FacesOfSolid(*type)) {
      const int corners = face.type.corner_count;
      const int per_side = type->degree - 1;
      for (int c = 0; c < corners; ++c) {
        std::vector<int> side = {face.nodes[c]};
        for (int k = 0; k < per_side; ++k) side.push_back(face.nodes[corners + c * per_side + k]);
        side.push_back(face.nodes[(c + 1) % corners]);
        if (sides.erase({side.rbegin(), side.rend()}) == 0) sides.insert(side);
      }
      for (int k = corners * type->degree; k < face.type.node_count; ++k) {
        EXPECT_TRUE(inner.insert(face.nodes[k]).second) << number;
      }
      EXPECT_THAT(face.nodes, ::testing::Each(::testing::Lt(type->node_count))) << number;
    }
    EXPECT_THAT(sides, IsEmpty()) << number;
  }
}

using Lattice = std::vector<std::pair<int, int>>;

// Points on a paraboloid.
std::vector<double> Lift(const Lattice& lattice) {
  std::vector<double> points;
  for (const auto& [i, j] : lattice) {
    points.insert(points.end(), {1.0 * i, 1.0 * j, 0.5 * i * i - 1.0 * i * j + 2.0 * j * j});
  }
  return points;
}

TEST(Gmsh, IncompleteTriangleOfDegreeFiveIsNotTakenForDegreeFour) {
  const Lattice sides = {{0, 0}, {5, 0}, {0, 5}, {1, 0}, {2, 0}, {3, 0}, {4, 0}, {4, 1},
                         {3, 2}, {2, 3}, {1, 4}, {0, 4}, {0, 3}, {0, 2}, {0, 1}};
  const std::vector<double> points = Lift(sides);
  std::string text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n15\n";
  std::string element = "1 24 0";
  for (int i = 0; i < 15; ++i) {
    absl::StrAppend(&text, i + 1, " ", points[3 * i], " ", points[3 * i + 1], " ",
                    points[3 * i + 2], "\n");
    absl::StrAppend(&element, " ", i + 1);
  }
  const FileMesh mesh =
      Accepted(Gmsh(text + "$EndNodes\n$Elements\n1\n" + element + "\n$EndElements\n"));

  Lattice all = sides;
  all.insert(all.end(), {{1, 1}, {3, 1}, {1, 3}, {2, 1}, {2, 2}, {1, 2}});
  EXPECT_THAT(mesh.vertex_counts, ElementsAre(21));
  EXPECT_THAT(FacePoints(mesh), Pointwise(DoubleNear(1e-13), Lift(all)));
}

TEST(GmshElements, CompletesAQuadrilateralInGmshOrder) {
  const Lattice sides = {{0, 0}, {4, 0}, {4, 4}, {0, 4}, {1, 0}, {2, 0}, {3, 0}, {4, 1},
                         {4, 2}, {4, 3}, {3, 4}, {2, 4}, {1, 4}, {0, 3}, {0, 2}, {0, 1}};
  const Lattice inner = {{1, 1}, {3, 1}, {3, 3}, {1, 3}, {2, 1}, {3, 2}, {2, 3}, {1, 2}, {2, 2}};
  EXPECT_THAT(CompleteElement(FindGmshElementType(40).value(), Lift(sides)),
              Pointwise(DoubleNear(1e-13), Lift(inner)));
}

TEST(GmshElements, FourTypesMimicCompleteOnes) {
  std::vector<int> mimics;
  for (int number = 0; number <= 140; ++number) {
    const auto type = FindGmshElementType(number);
    if (type && type->MimicsCompleteType()) mimics.push_back(number);
  }
  EXPECT_THAT(mimics, ElementsAre(24, 40, 53, 60));
}

}  // namespace
}  // namespace layerpot::io
