// Feeds one reader of client/io, chosen by the program's name. Beyond what the sanitizers find,
// it checks that whatever a reader accepts keeps the promises of its header, and that every refusal
// names the file.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/io/array.h"
#include "client/io/corner_values.h"
#include "client/io/expression.h"
#include "client/io/fastcap.h"
#include "client/io/file_kinds.h"
#include "client/io/gmsh.h"
#include "client/io/msms.h"
#include "client/io/npy.h"
#include "client/io/obj.h"
#include "client/io/off.h"
#include "client/io/ply.h"
#include "client/io/pqr.h"
#include "client/io/stl.h"
#include "client/io/tables.h"
#include "client/io/vtk.h"

namespace layerpot::io {
namespace {

void Require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

void CheckRegions(const FileMesh& mesh) {
  const auto are_faces = [&](const std::vector<std::uint32_t>& faces) {
    return std::adjacent_find(faces.begin(), faces.end(), std::greater_equal()) == faces.end() &&
           (faces.empty() || faces.back() < mesh.corner_counts.size());
  };
  std::size_t with_role = 0;
  for (const FileRegion& region : mesh.regions) {
    Require(!region.name.empty() && are_faces(region.faces), "a name and ascending faces");
    Require(region.inside >= 0 && region.outside >= 0, "an interface's permittivities");
    if (region.role != FileRegion::Role::kNone) with_role += region.faces.size();
  }
  Require(with_role == 0 || with_role == mesh.corner_counts.size(), "one role a face");
  for (const FileMedium& medium : mesh.media)
    Require(medium.permittivity > 0 && are_faces(medium.faces), "a medium");
}

void Check(const FileMesh& mesh) {
  CheckRegions(mesh);
  Require(mesh.vertices.size() % 3 == 0 && AllFinite(mesh.vertices), "finite vertices");
  Require(mesh.added_vertex_count <= mesh.vertex_count(), "added vertices are among the vertices");
  const auto& sizes = mesh.vertex_counts.empty() ? mesh.corner_counts : mesh.vertex_counts;
  Require(sizes.size() == mesh.corner_counts.size(), "one size a face");
  for (std::size_t face = 0; face < sizes.size(); ++face) {
    Require(mesh.corner_counts[face] >= 3 && sizes[face] >= mesh.corner_counts[face], "corners");
  }
  Require(std::reduce(sizes.begin(), sizes.end(), std::size_t{0}) == mesh.indices.size(),
          "one index for each vertex of each face");
  for (const std::uint32_t index : mesh.indices) Require(index < mesh.vertex_count(), "indices");
  if (!mesh.field) return;
  const std::size_t rows = std::array{mesh.vertex_count(), sizes.size(),
                                      mesh.indices.size()}[static_cast<int>(mesh.field->place)];
  Require(mesh.field->values.size() == rows * mesh.field->columns, "the field's shape");
  Require(AllFinite(mesh.field->values), "a finite field");
  if (mesh.field->place != MeshField::Place::kCorner) return;
  std::vector<double> samples;
  const std::size_t count = SampleOnFaces(mesh, *mesh.field, std::array{0.25, 0.25, 0.0}, samples);
  Require(samples.size() == count * mesh.field->columns, "a row for each sample");
}

void Check(const Array& array) {
  Require(std::reduce(array.shape.begin(), array.shape.end(), std::size_t{1}, std::multiplies()) ==
              array.values.size(),
          "the array's shape");
  Require(AllFinite(array.values), "a finite array");
}

void Check(const std::vector<double>& points) {
  Require(points.size() % 3 == 0 && AllFinite(points), "finite points");
}

void Check(const Atoms& atoms) {
  Check(atoms.positions);
  Require(3 * atoms.charges.size() == atoms.positions.size(), "a charge an atom");
}

template <typename T>
void Check(const absl::StatusOr<T>& result) {
  if (result.ok()) return Check(*result);
  Require(absl::IsInvalidArgument(result.status()) &&
              result.status().message().substr(0, 6) == "input:",
          "a refusal starts with the file's name");
}

bool Mentions(const InputFile& file, std::string_view text) {
  return file.bytes.find(text) != std::string::npos;
}

// Asks for those of the seeds' groups and fields that the input still has.
void FuzzGmsh(const InputFile& file) {
  MeshOptions options;
  for (const char* group : {"body", "floor, turned over"}) {
    if (Mentions(file, group)) options.groups.emplace_back(group);
  }
  if (Mentions(file, "\"f\"")) options.field = "f";
  Check(ParseGmsh(file, options));
  FindGmshRole(file);
}

// A bar parts the .vert file from the .face file.
void FuzzMsms(const InputFile& file) {
  const std::size_t bar = std::min(file.bytes.find('|'), file.bytes.size());
  const absl::StatusOr<FileMesh> vertices =
      ParseMsmsVertices({file.name, file.bytes.substr(0, bar)});
  Check(vertices);
  if (!vertices.ok() || bar == file.bytes.size()) return;
  Check(ParseMsmsFaces({file.name, file.bytes.substr(bar + 1)}, *vertices));
}

// Bars part the files. The first is the list, and the others are called 1, 2, ...
void FuzzList(const InputFile& file) {
  std::map<std::string, std::string> texts;
  for (std::size_t start = 0; start <= file.bytes.size();) {
    const std::size_t bar = std::min(file.bytes.find('|', start), file.bytes.size());
    texts["input:" + std::to_string(texts.size())] = file.bytes.substr(start, bar - start);
    start = bar + 1;
  }
  const auto find = [&](const std::string& name, const std::string& /*list*/) {
    return texts.count("input:" + name) > 0 ? std::optional("input:" + name) : std::nullopt;
  };
  const auto read = [&](const std::string& path) { return InputFile{path, texts.at(path)}; };
  LooksLikeFastCap(file);
  Check(ParseFastCap(read("input:0"), {.find = find, .read = read, .max_size = 2000}));
}

void FuzzTable(const InputFile& file) {
  Notes notes;
  IdentifyFile(file.bytes);
  Check(ParsePointTable(file, "xyz", &notes));
  Check(ParseDensityTable(file, &notes));
}

void FuzzExpression(const InputFile& file) {
  // A command line holds no zero byte.
  absl::StatusOr<Expression> expression =
      Expression::Parse(file.bytes.substr(0, file.bytes.find('\0')));
  if (!expression.ok()) return;
  const std::vector<double> point = {0.5, -2, 0};
  const std::vector<double> curvature = {-1};
  const std::vector<std::uint32_t> body = {1};
  const auto values = expression->Sample({point, point, curvature, body});
  Require(!values.ok() || (values->size() == 1 && AllFinite(*values)), "a finite value");
}

using Reader = void (*)(const InputFile& file);

Reader FindReader(const std::string& name) {
  const std::map<std::string, Reader> readers = {
      {"charges",
       [](const InputFile& file) {
         Notes notes;
         Check(ParseSourceTable(file, &notes));
       }},
      {"expression", FuzzExpression},
      {"gmsh", FuzzGmsh},
      {"list", FuzzList},
      {"msms", FuzzMsms},
      {"neutral",
       [](const InputFile& file) {
         Check(ParseFastCap({"input:.neu", file.bytes}));
       }},
      {"npy", [](const InputFile& file) { Check(ParseNpy(file)); }},
      {"obj", [](const InputFile& file) { Check(ParseObj(file)); }},
      {"off", [](const InputFile& file) { Check(ParseOff(file)); }},
      {"ply",
       [](const InputFile& file) { Check(ParsePly(file, Mentions(file, " f\n") ? "f" : "")); }},
      {"pqr", [](const InputFile& file) { Check(ParsePqr(file)); }},
      {"qui", [](const InputFile& file) { Check(ParseFastCap(file)); }},
      {"stl", [](const InputFile& file) { Check(ParseStl(file)); }},
      {"table", FuzzTable},
      {"vtk", [](const InputFile& file) {
         Check(ParseVtk(file, {.field = Mentions(file, "flow") ? "flow" : ""}));
       }}};
  Require(readers.contains(name), "the program is named after a reader");
  return readers.at(name);
}

Reader chosen_reader = nullptr;

}  // namespace
}  // namespace layerpot::io

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** argv) {
  const std::string path = (*argv)[0];
  layerpot::io::chosen_reader = layerpot::io::FindReader(path.substr(path.rfind('/') + 1));
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  layerpot::io::chosen_reader({.name = "input", .bytes = std::string(data, data + size)});
  return 0;
}
