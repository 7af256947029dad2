// layerpot-read: reads files for the Python client, with the readers of the command line. It is
// not for people, and the client names the version of the output that it expects.
//
//   layerpot-read VERSION meshes FIELD GROUP_COUNT GROUP... PATH...
//   layerpot-read VERSION targets|sources|density|patch-nodes|npy PATH
//
// The output is a series of records: a line "NAME TYPE LENGTH...", and then an array of that shape
// in this machine's byte order. TYPE is NumPy's, with "S1" for text. A failure is the record
// "error". A field that jumps between faces is sampled at the points on standard input.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <exception>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/io/corner_values.h"
#include "client/io/read.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// Raise it with any change to the arguments or the records, and in _input/reader.py too.
constexpr char kVersion[] = "1";

template <typename T>
void Put(const char* name, const char* type, std::span<const T> values,
         const std::vector<std::size_t>& shape) {
  std::printf("%s %s", name, type);
  for (const std::size_t length : shape) std::printf(" %zu", length);
  std::putchar('\n');
  if (!values.empty()) std::fwrite(values.data(), sizeof(T), values.size(), stdout);
}

void PutText(const char* name, const std::string& text) {
  Put<char>(name, "S1", text, {text.size()});
}

void PutIndices(const char* name, const std::vector<std::uint32_t>& indices) {
  Put<std::uint32_t>(name, "u4", indices, {indices.size()});
}

void PutRows(const char* name, const std::vector<double>& values, std::size_t columns) {
  Put<double>(name, "f8", values, {values.size() / columns, columns});
}

void PutMesh(const FileMesh& mesh) {
  PutRows("vertices", mesh.vertices, 3);
  PutIndices("corner_counts", mesh.corner_counts);
  PutIndices("vertex_counts", mesh.vertex_counts);
  PutIndices("indices", mesh.indices);
  for (const FileRegion& region : mesh.regions) {
    PutText("region_name", region.name);
    PutText("region_alias", region.alias);
    PutIndices("region_faces", region.faces);
    PutText("region_role", region.role == FileRegion::Role::kConductor   ? "conductor"
                           : region.role == FileRegion::Role::kInterface ? "interface"
                                                                         : "");
    PutRows("region_sides", {region.inside, region.outside}, 2);
  }
  for (const FileMedium& medium : mesh.media) {
    PutText("medium_place", medium.place);
    PutIndices("medium_faces", medium.faces);
    PutRows("medium_permittivity", {medium.permittivity}, 1);
  }
  for (const std::string& note : mesh.notes) PutText("note", note);
}

// Drops the `points` that it has used.
void PutField(const FileMesh& mesh, const MeshField& field, std::span<const double>& points) {
  if (field.place == MeshField::Place::kCorner) {
    std::vector<double> rows;
    points = points.subspan(3 * SampleOnFaces(mesh, field, points, rows));
    PutRows("field_at_nodes", rows, field.columns);
  } else {
    PutRows(field.place == MeshField::Place::kVertex ? "field_at_vertices" : "field_at_faces",
            field.values, field.columns);
  }
}

// Each mesh starts with the record "mesh", which has the places of its files among `paths`.
absl::Status PutMeshes(std::span<const std::string> paths, const MeshOptions& options) {
  const absl::StatusOr<InputFile> input = ReadInputFile("-");
  if (!input.ok()) return input.status();
  std::vector<double> nodes(input->bytes.size() / sizeof(double));
  if (!nodes.empty()) std::memcpy(nodes.data(), input->bytes.data(), nodes.size() * sizeof(double));
  std::span<const double> points = nodes;

  std::vector<bool> is_taken(paths.size());
  for (const std::vector<std::string>& pieces : GroupByMesh(paths)) {
    std::vector<std::uint32_t> places;
    for (const std::string& piece : pieces) {
      std::size_t place = 0;
      while (is_taken[place] || paths[place] != piece) ++place;
      is_taken[place] = true;
      places.push_back(place);
    }
    const auto is_other_half = [&](const std::string& earlier) {
      return AreHalvesOfOneMesh(pieces[0], earlier);
    };
    if (std::ranges::any_of(paths.first(places[0]), is_other_half)) continue;
    const absl::StatusOr<FileMesh> mesh = ReadMeshPieces(pieces, options);
    if (!mesh.ok()) return mesh.status();
    PutIndices("mesh", places);
    PutMesh(*mesh);
    if (mesh->field) PutField(*mesh, *mesh->field, points);
  }
  return absl::OkStatus();
}

absl::StatusOr<Array> AsRows(absl::StatusOr<std::vector<double>> values, std::size_t columns) {
  if (!values.ok()) return values.status();
  return Array{.shape = {values->size() / columns, columns}, .values = *std::move(values)};
}

absl::StatusOr<Array> ReadArray(const std::string& kind, const std::string& path, Notes& notes) {
  if (kind == "targets") return AsRows(ReadTargets(path, &notes), 3);
  if (kind == "sources") return ReadSources(path, &notes);
  if (kind == "density") return ReadDensity(path, &notes);
  if (kind == "patch-nodes") return AsRows(ReadPatchNodes(path), 2);
  if (kind == "npy") return ReadNpy(path);
  return absl::InvalidArgumentError("layerpot-read knows no " + Quote(kind));
}

// `arguments` follow the version, and are at least two.
absl::Status Run(std::span<const std::string> arguments) {
  if (arguments[0] == "meshes") {
    const std::int64_t count = arguments.size() > 2 ? ParseInteger(arguments[2]).value_or(-1) : -1;
    if (count < 0 || count > std::ssize(arguments) - 3)
      return absl::InvalidArgumentError("layerpot-read needs the number of groups");
    const std::span<const std::string> groups = arguments.subspan(3, count);
    return PutMeshes(arguments.subspan(3 + count),
                     {.groups = {groups.begin(), groups.end()}, .field = arguments[1]});
  }
  Notes notes;
  const absl::StatusOr<Array> array = ReadArray(arguments[0], arguments[1], notes);
  if (!array.ok()) return array.status();
  Put<double>("array", "f8", array->values, array->shape);
  for (const std::string& note : notes) PutText("note", note);
  return absl::OkStatus();
}

}  // namespace
}  // namespace layerpot::io

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.size() < 3 || arguments[0] != layerpot::io::kVersion) {
    std::fputs("layerpot-read serves the Python client, and only one of its own release\n", stderr);
    return 2;
  }
  try {
    const absl::Status status = layerpot::io::Run(std::span(arguments).subspan(1));
    if (!status.ok()) layerpot::io::PutText("error", std::string(status.message()));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
  return std::fflush(stdout) == 0 && std::ferror(stdout) == 0 ? 0 : 1;
}
