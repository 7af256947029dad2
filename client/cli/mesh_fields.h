// Densities that are named fields of mesh files: "field:NAME" or "MESH:NAME".

#ifndef CLIENT_CLI_MESH_FIELDS_H_
#define CLIENT_CLI_MESH_FIELDS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/io/mesh.h"

namespace layerpot::cli {

struct FieldReference {
  // Empty for the files of the geometry itself.
  std::string path;
  std::string name;
};

// Nothing if `source` has neither form.
std::optional<FieldReference> ParseFieldReference(const std::string& source);

// The field of each file, one after another, as the vertices and faces of a surface are numbered.
absl::StatusOr<io::MeshField> ReadMeshField(const FieldReference& reference,
                                            const GeometryArguments& geometry);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_MESH_FIELDS_H_
