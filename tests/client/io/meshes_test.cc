// The readers of STL, PLY, OFF, FastCap, MSMS and PQR.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_replace.h"
#include "client/io/fastcap.h"
#include "client/io/msms.h"
#include "client/io/obj.h"
#include "client/io/off.h"
#include "client/io/ply.h"
#include "client/io/pqr.h"
#include "client/io/stl.h"
#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

using Reader = std::function<absl::StatusOr<FileMesh>(const std::string&)>;

absl::StatusOr<FileMesh> Obj(const std::string& bytes) { return ParseObj({"a", bytes}); }
absl::StatusOr<FileMesh> Stl(const std::string& bytes) { return ParseStl({"a", bytes}); }
absl::StatusOr<FileMesh> Ply(const std::string& bytes) { return ParsePly({"a", bytes}); }
absl::StatusOr<FileMesh> Off(const std::string& bytes) { return ParseOff({"a", bytes}); }
absl::StatusOr<FileMesh> Qui(const std::string& bytes) { return ParseFastCap({"a", bytes}); }

constexpr char kVert[] = "0 0 0 0 0 1 0 1 2\n1 0 0 0 0 1 0 1 2\n0 0.1 -2 0 0 1 0 1 2\n";
constexpr char kFace[] = "1 2 3 1 1\n";
absl::StatusOr<FileMesh> Face(const std::string& bytes) {
  return ParseMsmsFaces({"a", bytes}, Accepted(ParseMsmsVertices({"b", kVert})));
}
absl::StatusOr<FileMesh> Vert(const std::string& bytes) {
  absl::StatusOr<FileMesh> mesh = ParseMsmsVertices({"a", bytes});
  return mesh.ok() ? ParseMsmsFaces({"b", kFace}, *std::move(mesh)) : mesh;
}

// Each text holds the triangle (0, 0, 0), (1, 0, 0), (0, 0.1, -2).
constexpr char kStl[] =
    "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 0.1 -2\n"
    "endloop\nendfacet\nendsolid a\n";
constexpr char kPly[] =
    "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\n"
    "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
    "0 0 0\n1 0 0\n0 0.1 -2\n3 0 1 2\n";
constexpr char kOff[] = "OFF\n3 1 0\n0 0 0\n1 0 0\n0 0.1 -2\n3 0 1 2\n";
constexpr char kQui[] = "0 title\nT a 0 0 0 1 0 0 0 0.1 -2\n";

std::string With(const std::string& text, const std::string& from, const std::string& to) {
  EXPECT_THAT(text, HasSubstr(from));
  return absl::StrReplaceAll(text, {{from, to}});
}

auto IsTheTriangle(double y = 0.1) { return ElementsAre(0, 0, 0, 1, 0, 0, 0, y, -2); }

std::string BinaryStl(std::uint32_t count = 1, float y = 0.5) {
  return std::string("solid").append(75, ' ') + Bytes<std::uint32_t>({count}) +
         Bytes<float>({0, 0, 1, 0, 0, 0, 1, 0, 0, 0, y, -2}) + Bytes<std::uint16_t>({0});
}

std::string BinaryPly(std::endian order, const std::string& line_end = "\n") {
  const std::string header =
      std::string("ply\nformat binary_") + (order == std::endian::big ? "big" : "little") +
      "_endian 1.0\nelement face 1\nproperty char f\nproperty list uint16 uint32 vertex_index\n"
      "element vertex 3\nproperty double z\nproperty float64 y\nproperty double x\nend_header\n";
  // The first byte of the data is a line feed.
  return With(header, "\n", line_end) + "\n" + Bytes<std::uint16_t>({3}, order) +
         Bytes<std::uint32_t>({0, 1, 2}, order) +
         Bytes<double>({0, 0, 0, 0, 0, 1, -2, 0.1, 0}, order);
}

std::string BinaryOff(std::int32_t vertices = 3, std::int32_t faces = 1) {
  constexpr std::endian kBig = std::endian::big;
  return "NOFF BINARY\n" + Bytes<std::int32_t>({vertices, faces, 0}, kBig) +
         Bytes<float>({0, 0, 0, 7, 7, 7, 1, 0, 0, 7, 7, 7, 0, 0.5, -2, 7, 7, 7}, kBig) +
         Bytes<std::int32_t>({3, 0, 1, 2, 1}, kBig) + Bytes<float>({1}, kBig);
}

struct Edit {
  std::string from;
  std::string to;
  std::string message = {};
};

void ExpectHarmless(const Reader& read, const std::string& text, const std::vector<Edit>& edits) {
  for (const Edit& edit : edits) {
    EXPECT_THAT(FacePoints(Accepted(read(With(text, edit.from, edit.to)))), IsTheTriangle())
        << edit.to;
  }
}

void ExpectRefused(const Reader& read, const std::string& text, const std::vector<Edit>& edits) {
  for (const Edit& edit : edits) {
    EXPECT_THAT(Refusal(read(With(text, edit.from, edit.to))), HasSubstr(edit.message));
  }
}

TEST(TextMeshes, KeepEveryDigitInAnyEncodingAndLineEnd) {
  const std::vector<std::pair<Reader, std::string>> files = {
      {Obj, "v 0 0 0\nv 1 0 0\nv 0 0.1 -2\nf 1 2 3\n"},
      {Stl, kStl},
      {Ply, kPly},
      {Off, kOff},
      {Qui, kQui},
      {Vert, kVert},
      {Face, kFace}};
  for (const auto& [read, text] : files) {
    std::string little;
    for (const char c : With(text, "\n", "\r\n")) little += {c, '\0'};
    for (const std::string& saved :
         {text, text.substr(0, text.size() - 1), "\xEF\xBB\xBF" + text, With(text, "\n", "\r"),
          With(text, "\n", " \r\n\r\n"), With(text, " ", " \t"), "\xFF\xFE" + little, little,
          absl::StrReplaceAll(text, {{"0.1", "1.0D-1"}}),
          absl::StrReplaceAll(text, {{"0.1", "0,1"}})}) {
      EXPECT_THAT(FacePoints(Accepted(read(saved))), IsTheTriangle()) << saved;
    }
  }
}

TEST(Meshes, EveryCutOfAFormatWithCountsIsRefused) {
  const std::vector<std::pair<Reader, std::string>> files = {
      {Stl, With(kStl, "endsolid a\n", "endsolid")},
      {Stl, BinaryStl()},
      {Ply, With(kPly, "1 2\n", "1 2")},
      {Ply, BinaryPly(std::endian::big)},
      {Off, With(kOff, "1 2\n", "1 2")},
      {Off, BinaryOff()}};
  for (const auto& [read, whole] : files) {
    for (std::size_t size = 1; size < whole.size(); ++size) {
      ASSERT_THAT(Refusal(read(whole.substr(0, size))), HasSubstr("a:")) << whole.substr(0, size);
    }
  }
}

// The message shows that the count was checked against the file's size before any row was read.
TEST(Meshes, ACountThatTheFileCannotHoldIsRefusedAtOnce) {
  for (const absl::StatusOr<FileMesh>& result :
       {Stl(BinaryStl(2'000'000'000)), Off(BinaryOff(2'000'000'000)),
        Off(BinaryOff(3, 2'000'000'000)), Off(With(kOff, "3 1 0", "2000000000 1 0")),
        Off(With(kOff, "3 1 0", "3 2000000000 0")),
        Ply(With(kPly, "vertex 3", "vertex 2000000000")),
        Ply(With(BinaryPly(std::endian::little), "face 1", "face 2000000000")),
        Vert(std::string("2000000000 1 1.0 1.5\n") + kVert)}) {
    EXPECT_THAT(Refusal(result), ::testing::ContainsRegex("announces 2000000000 .* but only"));
  }
}

TEST(Stl, AsciiSpellings) {
  ExpectHarmless(Stl, kStl,
                 {{"solid a", "SOLID"},
                  {"normal 0 0 1", "normal -1.#IND nan"},
                  {"1\nouter loop\n", "1 OUTER LOOP "},
                  {"end", "end "},
                  {"solid a\nfacet", "solid my facet\nendsolid\nsolid b\ncolor 1 0 0\nfacet"}});
  EXPECT_THAT(Accepted(Stl(std::string(kStl) + kStl)).indices, ElementsAre(0, 1, 2, 3, 4, 5));
  ExpectRefused(Stl, kStl,
                {{"vertex 1 0 0\n", "", "a:6: facet has 2 vertices"},
                 {"1 0 0", "1 0", "a:5: vertex has 2 coordinates"},
                 {"1 0 0", "1 0 0 4", "a:5: expected \"vertex\" or \"endloop\", but found \"4\""},
                 {"0.1", "inf", "a:6: \"inf\" is not a finite number"},
                 {"endsolid a\n", "", "\"endsolid\" is missing"}});
}

TEST(Stl, BinaryFilesMayStartWithSolid) {
  for (const std::string& padding : {std::string(), std::string("\n"), std::string(400, '\0')}) {
    EXPECT_THAT(FacePoints(Accepted(Stl(BinaryStl() + padding))), IsTheTriangle(0.5));
  }
  EXPECT_THAT(Accepted(Stl(BinaryStl() + BinaryStl())).corner_counts, ElementsAre(3, 3));
  EXPECT_THAT(Refusal(Stl(BinaryStl(0))), HasSubstr("50 bytes left over after the 0 facets"));
  EXPECT_THAT(Refusal(Stl(BinaryStl(1, std::numeric_limits<float>::quiet_NaN()))),
              HasSubstr("facet 0 (counting from 0) has the coordinate nan"));
}

TEST(Ply, AsciiSpellings) {
  ExpectHarmless(Ply, kPly,
                 {{"element vertex", "comment end_header\nobj_info a\nelement vertex"},
                  {"element face", "element nothing 9000000000000000000\nelement face"},
                  {"vertex_indices", "vertex_index"},
                  {"3 0 1 2", "3\n0\n1\n2"},
                  {"end_header\n0 0 0\n1 0 0\n0 0.1 -2\n3 0 1 2",
                   "property list uchar float texcoord\nelement edge 1\nproperty int a\n"
                   "end_header\n0 0 0\n1 0 0\n0 0.1 -2\n3 0 1 2 2 nan -1.#IND\n5"}});
  ExpectRefused(Ply, kPly,
                {{"1 0 0", "1 0", "a:11: \"vertex\" 2 of 3: its numbers do not match"},
                 {"0.1", "nan", "a:12: \"vertex\" 3 of 3: \"y\" is nan"},
                 {"3 0 1 2", "3 0 1 3", "a:13: \"face\" 1 of 1: it uses vertex 3"},
                 {"3 0 1 2", "3 0 1 1.5", "it uses vertex 1.5"},
                 {"3 0 1 2", "900 0 1 2", "a list announces 900 numbers"},
                 {"3 0 1 2\n", "3 0 1 2\n3 2 1 0\n", "a:14: the file goes on"},
                 {"float z", "float w", "no property z"},
                 {"float z", "real z", "a:6: \"real\" is not a type"},
                 {"vertex_indices", "corners", "no list vertex_indices"}});
}

TEST(Ply, BinaryInEitherByteOrderAndAnyOrderOfElements) {
  for (const std::endian order : {std::endian::little, std::endian::big}) {
    for (const char* line_end : {"\n", "\r\n", "\r"}) {
      const FileMesh mesh = Accepted(ParsePly({"a", BinaryPly(order, line_end)}, "f"));
      EXPECT_THAT(FacePoints(mesh), IsTheTriangle());
      ASSERT_TRUE(mesh.field.has_value());
      EXPECT_EQ(mesh.field->place, MeshField::Place::kFace);
      EXPECT_THAT(mesh.field->values, ElementsAre('\n'));
    }
  }
  EXPECT_THAT(Refusal(ParsePly({"a", kPly}, "f")),
              HasSubstr(R"(has no field "f"; it has "x", "y", "z")"));
}

TEST(Ply, StripsKeepOneWinding) {
  const std::string text = absl::StrReplaceAll(kPly, {{"vertex 3", "vertex 4"},
                                                      {"face", "tristrips"},
                                                      {"3 0 1 2", "1 1 0\n9 0 1 2 3 -1 3 3 1 0"}});
  EXPECT_THAT(Accepted(Ply(text)).indices, ElementsAre(0, 1, 2, 2, 1, 3, 1, 3, 0));
}

TEST(Off, Spellings) {
  ExpectHarmless(Off, kOff,
                 {{"OFF\n", ""},
                  {"OFF\n", "OFF"},
                  {"OFF\n3 1 0", "# a\nSTCNOFF 3 1 # b"},
                  {"OFF\n", "nOFF\n3\n"},
                  {"1 0 0", "1 0 0 255 0 0 255"},
                  {"1 2\n", "1 2 0.5 0.5 0.5 1\n"},
                  {kOff, "4OFF\n3 1 0\n0 0 0 1\n2 0 0 2\n0 0.05 -1 0.5\n3 0 1 2\n"}});
  EXPECT_THAT(FacePoints(Accepted(Off(BinaryOff()))), IsTheTriangle(0.5));
  ExpectRefused(Off, kOff,
                {{"3 1 0", "4 1 0", "it announces 1 faces, but holds 0"},
                 {"3 1 0", "3 0 0", "a:6: the file goes on"},
                 {"3 0 1 2", "3 1 2 3", "a:6: face uses vertex 3, but there are 3 vertices"},
                 {"3 0 1 2", "4 0 1 2", "a:6: face announces 4 vertices, but lists 3"},
                 {"OFF\n", "nOFF\n2\n", "2 dimensions"},
                 {"OFF", "MESH", "expected \"OFF\""}});
}

TEST(Off, ALineKeepsItsPlaceAmongTheFaces) {
  const FileMesh mesh =
      Accepted(Off(With(With(kOff, "3 1 0", "3 2 0"), "3 0 1 2", "2 2 1\n3 0 1 2")));
  EXPECT_THAT(mesh.indices, ElementsAre(2, 1, 1, 0, 1, 2));
}

TEST(Qui, Spellings) {
  ExpectHarmless(Qui, kQui,
                 {{"0 title\n", ""},
                  {"0 title", "The title\n* a\n% b\n# c\n*"},
                  {"T a", "t 1"},
                  {"-2\n", "-2 5 5 5 * reference point\nN a b\n"}});
  EXPECT_THAT(Accepted(Qui("0\nQ 1 0 0 0 1 0 0 1 1 0 0 1 0\n")).corner_counts, ElementsAre(4));
  ExpectRefused(Qui, kQui,
                {{"T a", "T", "a:2: a T panel needs a conductor's name and then 9 numbers, not 8"},
                 {"T a", "Q a", "12 numbers, not 9"},
                 {"T a", "X a", "a:2: \"X\" does not start"},
                 {"T a", "C cube.qui", "a:2: a C line needs a file and then 4 numbers"}});
}

TEST(Msms, HeadersAreOptionalAndChecked) {
  const std::string header = "# MSMS\n#vertex #sphere density probe_r\n";
  for (const std::string& above : {header + "3 1 1.00 1.50\n", header + "3\n", header}) {
    EXPECT_THAT(FacePoints(Accepted(Vert(above + kVert))), IsTheTriangle()) << above;
  }
  for (const std::string& text : {header + "1 1 1.00 1.50\n" + kFace, std::string("1 2 3 9\n")}) {
    EXPECT_THAT(FacePoints(Accepted(Face(text))), IsTheTriangle()) << text;
  }
  EXPECT_THAT(Refusal(Vert(header + "4 1 1.00 1.50\n" + kVert)),
              HasSubstr("announces 4 vertices, but there are 3"));
  ExpectRefused(Vert, kVert, {{"-2 0 0 1 0 1 2", "-2", "a:3: this row has 3 columns"}});
  ExpectRefused(Face, kFace, {{"1 2 3", "0 1 2", "a:1: face uses vertex 0"}});
}

TEST(Pqr, TakesThePositionsWhateverStandsAroundThem) {
  const auto read = [](const std::string& atom) {
    return ParsePqr({"a", "REMARK 1 2 3 4 5 6 7 8\n" + atom + "\nTER\nEND\n"});
  };
  for (const char* atom : {"ATOM 1 N ALA 1 10 -100.125 -200.25 -0.3 1.8",
                           "ATOM 1 0 ### 0 10 -100.125 -200.25 -0.3 1.8",
                           "ATOM      1  N   ALA A1000      10.000-100.125-200.250 -0.3000 1.8240",
                           "HETATM10000  O   HOH B  12A     10.000-100.125-200.250  0.0 1.5  O"}) {
    EXPECT_THAT(Accepted(read(atom)).positions, ElementsAre(10, -100.125, -200.25)) << atom;
  }
  for (const char* atom : {"ATOM 1 N ALA A 1 1.0 2.0 3.0 -0.3", "ATOM 1 N ALA 1 1.0 2.0 3.0 -0.3",
                           "ATOM 1 N ALA 1 1.0 2.0 3.0 -0.3 1.8 0.5"}) {
    EXPECT_THAT(Refusal(read(atom)), HasSubstr("a:2: an atom must end in")) << atom;
  }
  EXPECT_THAT(Refusal(read("ATOM 1 N ALA 1 1.0 ***** 3.0 -0.3 1.8")), HasSubstr("a:2: \"*****\""));
  EXPECT_THAT(Refusal(read("")), HasSubstr("no ATOM"));
}

}  // namespace
}  // namespace layerpot::io
