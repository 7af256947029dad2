#include "client/cli/mesh_fields.h"

#include <filesystem>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/geometry.h"
#include "client/io/read.h"

namespace layerpot::cli {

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

absl::StatusOr<io::MeshField> ReadMeshField(const FieldReference& reference,
                                            const GeometryArguments& geometry) {
  if (reference.name.empty())
    return absl::InvalidArgumentError("a field's name must follow the colon");
  const std::vector<std::string> paths =
      reference.path.empty() ? geometry.sources : std::vector{reference.path};
  std::optional<io::MeshField> joined;
  for (const std::string& path : paths) {
    if (!io::IsMeshPath(path)) {
      return absl::InvalidArgumentError(
          absl::StrCat(path, " is not a mesh file, so it has no fields",
                       IsGeometryId(path) ? "; write MESH:" + reference.name : ""));
    }
    absl::StatusOr<io::Mesh> mesh =
        io::ReadMesh(path, {.groups = geometry.groups, .field = reference.name});
    if (!mesh.ok()) return mesh.status();
    io::MeshField& field = *mesh->field;
    if (!joined.has_value()) {
      joined = std::move(field);
    } else if (field.by_face == joined->by_face && field.columns == joined->columns) {
      joined->values.insert(joined->values.end(), field.values.begin(), field.values.end());
    } else {
      return absl::InvalidArgumentError(
          absl::StrCat("field \"", reference.name, "\" differs between ", paths[0], " and ", path,
                       " in its number of components, or in being given by vertex or by face"));
    }
  }
  return *std::move(joined);
}

}  // namespace layerpot::cli
