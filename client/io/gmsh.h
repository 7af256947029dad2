// Gmsh's MSH format, versions 2.2, 4.0 and 4.1, in ASCII and binary.
#ifndef CLIENT_IO_GMSH_H_
#define CLIENT_IO_GMSH_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Returns all nodes, and the triangles and quadrilaterals of every order that FindGmshSurface
// picks. A field is a $NodeData, an $ElementData or an $ElementNodeData.
absl::StatusOr<FileMesh> ParseGmsh(InputFile file, const MeshOptions& options = {});

// The same for files that are pieces of one mesh.
absl::StatusOr<FileMesh> ParseGmshPieces(std::vector<InputFile> files,
                                         const MeshOptions& options = {});

// What a file needs others for.
struct GmshRole {
  bool is_data_only = false;
  // If it holds some of a mesh's partitions, a name that the files of the others have too.
  std::string partitioned_mesh;
};

// A file that cannot be read stands alone.
GmshRole FindGmshRole(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_H_
