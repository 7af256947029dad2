#include "client/cli/mesh_fields.h"

#include <filesystem>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/geometry.h"
#include "client/io/corner_values.h"
#include "client/io/read.h"

namespace layerpot::cli {
namespace {

// The files that hold the field, by mesh. One with data only needs those of the geometry.
std::vector<std::vector<std::string>> MeshesOf(const FieldReference& reference,
                                               const GeometryArguments& geometry) {
  if (reference.path.empty()) return io::GroupByMesh(geometry.sources);
  std::vector<std::string> sources = geometry.sources;
  sources.push_back(reference.path);
  for (const std::vector<std::string>& pieces : io::GroupByMesh(sources)) {
    if (pieces.size() > 1 && pieces.back() == reference.path) return {pieces};
  }
  return {{reference.path}};
}

DensityLocation LocationOf(io::MeshField::Place place) {
  return place == io::MeshField::Place::kVertex ? DensityLocation::kVertices
         : place == io::MeshField::Place::kFace ? DensityLocation::kFaces
                                                : DensityLocation::kNodes;
}

}  // namespace

std::optional<FieldReference> ParseFieldReference(const std::string& source) {
  std::error_code ignored;
  if (std::filesystem::exists(source, ignored)) return std::nullopt;
  // Both a path and a name may hold colons.
  for (std::size_t colon = source.find(':'); colon != std::string::npos;
       colon = source.find(':', colon + 1)) {
    const std::string head = source.substr(0, colon);
    if (head == "field") return FieldReference{"", source.substr(colon + 1)};
    if (io::IsMeshPath(head)) return FieldReference{head, source.substr(colon + 1)};
  }
  return std::nullopt;
}

absl::StatusOr<FieldTable> ReadMeshField(const FieldReference& reference,
                                         const GeometryArguments& geometry, LazyNodes& nodes) {
  if (reference.name.empty())
    return absl::InvalidArgumentError("a field's name must follow the colon");
  const std::vector<std::vector<std::string>> meshes = MeshesOf(reference, geometry);
  FieldTable table;
  for (const std::vector<std::string>& pieces : meshes) {
    const std::string& path = pieces[0];
    if (!io::IsMeshPath(path)) {
      return absl::InvalidArgumentError(
          absl::StrCat(path, " is not a mesh file, so it has no fields",
                       IsGeometryId(path) ? "; write MESH:" + reference.name : ""));
    }
    const absl::StatusOr<io::FileMesh> mesh =
        io::ReadMeshPieces(pieces, {.groups = geometry.groups, .field = reference.name});
    if (!mesh.ok()) return mesh.status();
    const io::MeshField& field = mesh->field.value();
    const DensityLocation location = LocationOf(field.place);
    if (table.columns == 0) table = {.location = location, .columns = field.columns};
    if (location != table.location || field.columns != table.columns) {
      return absl::InvalidArgumentError(absl::StrCat(
          "field \"", reference.name, "\" differs between ", meshes[0][0], " and ", path,
          " in its number of components, or in being given by vertex or by face"));
    }
    if (location != DensityLocation::kNodes) {
      table.values.insert(table.values.end(), field.values.begin(), field.values.end());
      continue;
    }
    if (!nodes.Get().ok()) return nodes.Get().status();
    const auto rest =
        std::span(nodes.Get()->points).subspan(3 * (table.values.size() / table.columns));
    if (3 * io::SampleOnFaces(*mesh, field, rest, table.values) < rest.size() &&
        &pieces == &meshes.back()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "field \"", reference.name, "\" of ", path,
          " jumps between faces, and so needs a surface that lies on them, with no --smooth"));
    }
  }
  return table;
}

}  // namespace layerpot::cli
