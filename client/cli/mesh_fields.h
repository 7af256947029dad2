// Densities that are named fields of mesh files: "field:NAME" or "MESH:NAME".

#ifndef CLIENT_CLI_MESH_FIELDS_H_
#define CLIENT_CLI_MESH_FIELDS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/lazy_nodes.h"
#include "client/io/mesh.h"

namespace layerpot::cli {

struct FieldReference {
  // Empty for the files of the geometry itself.
  std::string path;
  std::string name;
};

// Nothing if `source` has neither form.
std::optional<FieldReference> ParseFieldReference(const std::string& source);

struct FieldTable {
  DensityLocation location = DensityLocation::kVertices;
  std::size_t columns = 0;
  // (rows, columns).
  std::vector<double> values = {};
};

// The field of each mesh, one after another, as the vertices and faces of a surface are numbered.
// One that jumps between faces, and varies within them, is sampled at the nodes.
absl::StatusOr<FieldTable> ReadMeshField(const FieldReference& reference,
                                         const GeometryArguments& geometry, LazyNodes& nodes);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_MESH_FIELDS_H_
