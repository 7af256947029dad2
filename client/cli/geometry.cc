#include "client/cli/geometry.h"

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <system_error>
#include <utility>
#include <variant>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "client/cli/report.h"
#include "client/io/input_file.h"
#include "client/io/read.h"

namespace layerpot::cli {
namespace {

absl::StatusOr<SurfacePart> ReadTrianglePatches(const std::string& path, io::Array array,
                                                const std::string& patch_nodes) {
  if (patch_nodes.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, ": the shape ", io::FormatShape(array.shape),
                     " means triangle patches, which need --patch-nodes; quadrilaterals are "
                     "(patches, p, p, 3)"));
  }
  absl::StatusOr<std::vector<double>> nodes = io::ReadPatchNodes(patch_nodes);
  if (!nodes.ok()) return nodes.status();
  if (nodes->size() != 2 * array.shape[1]) {
    return absl::InvalidArgumentError(absl::StrCat(path, " has ", Count(array.shape[1], "node"),
                                                   " a patch, but ", patch_nodes, " has ",
                                                   nodes->size() / 2));
  }
  return TrianglePatches{.reference_nodes = *std::move(nodes), .points = std::move(array.values)};
}

absl::StatusOr<SurfacePart> ReadPatches(const std::string& path, const std::string& patch_nodes) {
  absl::StatusOr<io::Array> array = io::ReadNpy(path);
  if (!array.ok()) return array.status();
  const std::vector<std::size_t>& shape = array->shape;
  if (shape.size() == 4 && shape[1] == shape[2] && shape[3] == 3) {
    return QuadPatches{.order = static_cast<int>(shape[1]), .points = std::move(array->values)};
  }
  if (shape.size() == 3 && shape[2] == 3) {
    return ReadTrianglePatches(path, *std::move(array), patch_nodes);
  }
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": the shape is ", io::FormatShape(shape),
                   ", but a surface is (patches, p, p, 3) or (patches, m, 3)"));
}

// A word, alone or before a colon, that is not a file. The server says what is wrong with it.
bool IsShapeName(const std::string& source) {
  const std::string word = source.substr(0, source.find(':'));
  std::error_code ignored;
  return std::all_of(word.begin(), word.end(), absl::ascii_isalpha) && !io::IsMeshPath(source) &&
         !std::filesystem::exists(source, ignored);
}

// Adds a copy of a mesh to `kept`, unless that is null.
absl::StatusOr<SurfacePart> ReadPart(const std::vector<std::string>& pieces,
                                     const GeometryArguments& arguments,
                                     std::vector<io::FileMesh>* kept) {
  const std::string source = absl::StrJoin(pieces, " + ");
  if (io::HasExtension(source, ".npy")) return ReadPatches(source, arguments.patch_nodes);
  if (IsShapeName(source)) return BuiltInShape{.name = source};
  absl::StatusOr<io::FileMesh> mesh = io::ReadMeshPieces(pieces, {.groups = arguments.groups});
  if (!mesh.ok()) return mesh.status();
  for (const std::string& note : mesh->notes)
    Note(absl::StartsWith(note, source) ? note : absl::StrCat(source, ": ", note));
  if (kept != nullptr) kept->push_back(*mesh);
  return Mesh{.vertices = std::move(mesh->vertices),
              .corner_counts = std::move(mesh->corner_counts),
              .vertex_counts = std::move(mesh->vertex_counts),
              .indices = std::move(mesh->indices)};
}

template <typename Part>
bool Has(const Surface& surface) {
  return std::any_of(surface.parts.begin(), surface.parts.end(),
                     [](const SurfacePart& part) { return std::holds_alternative<Part>(part); });
}

// The server knows no file names. It starts a message about one of several parts with "part 1 of 2:
// ", and quotes a bad shape's name itself.
absl::Status NameThePart(const absl::Status& status, const GeometryArguments& arguments,
                         const std::vector<std::vector<std::string>>& sources) {
  if (!absl::IsInvalidArgument(status)) return status;
  std::string place = GeometryName(arguments);
  absl::string_view cause = status.message();
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (absl::ConsumePrefix(&cause, absl::StrCat("part ", i + 1, " of ", sources.size(), ": "))) {
      place = absl::StrJoin(sources[i], " + ");
    }
  }
  const absl::Status error = absl::InvalidArgumentError(cause);
  return absl::StartsWith(cause, "shape \"") ? error : At(place, error);
}

absl::StatusOr<Geometry> RegisterSources(const Client& client, const GeometryArguments& arguments,
                                         const RegisterOptions& options,
                                         std::vector<io::FileMesh>* kept) {
  Surface surface = {.mesh_order = arguments.order,
                     .as_is = arguments.as_is,
                     .weld_tolerance = arguments.weld,
                     .smooth = arguments.smooth,
                     .crease_angle = arguments.crease,
                     .smooth_tolerance = arguments.smooth_tolerance};
  const std::vector<std::vector<std::string>> sources = io::GroupByMesh(arguments.sources);
  for (const std::vector<std::string>& pieces : sources) {
    absl::StatusOr<SurfacePart> part = ReadPart(pieces, arguments, kept);
    if (!part.ok()) return part.status();
    surface.parts.push_back(*std::move(part));
  }
  if (!Has<Mesh>(surface)) {
    for (const std::string& flag : arguments.MeshFlags())
      Warn(flag + " applies to mesh files only");
  }
  if (!arguments.patch_nodes.empty() && !Has<TrianglePatches>(surface)) {
    Warn("--patch-nodes applies to .npy triangle patches only");
  }
  absl::StatusOr<Geometry> geometry = client.Register(std::move(surface), options);
  if (!geometry.ok()) return NameThePart(geometry.status(), arguments, sources);
  return geometry;
}

absl::StatusOr<Geometry> FindOrRegister(const Client& client, const GeometryArguments& arguments,
                                        const RegisterOptions& options,
                                        std::vector<io::FileMesh>* kept) {
  const std::string& first = arguments.sources.front();
  absl::StatusOr<Geometry> geometry =
      IsGeometryId(first) ? client.Find(first) : RegisterSources(client, arguments, options, kept);
  if (geometry.ok()) PrintNotes(geometry->info());
  return geometry;
}

}  // namespace

bool IsGeometryId(const std::string& source) {
  return source.size() > 3 && source[0] == 'g' && absl::ascii_isdigit(source[1]) &&
         source[2] == '-' && std::all_of(source.begin() + 3, source.end(), absl::ascii_isalnum);
}

std::string GeometryName(const GeometryArguments& arguments) {
  return absl::StrJoin(arguments.sources, " + ");
}

absl::StatusOr<Geometry> LoadGeometry(const Client& client, const GeometryArguments& arguments,
                                      const RegisterOptions& options) {
  return FindOrRegister(client, arguments, options, nullptr);
}

absl::StatusOr<NamedGeometry> LoadNamedGeometry(const Client& client,
                                                const GeometryArguments& arguments) {
  std::vector<io::FileMesh> meshes;
  const absl::StatusOr<Geometry> geometry = FindOrRegister(client, arguments, {}, &meshes);
  if (!geometry.ok()) return geometry.status();
  return NamedGeometry{*geometry,
                       Regions(GeometryName(arguments), geometry->info(), std::move(meshes))};
}

}  // namespace layerpot::cli
