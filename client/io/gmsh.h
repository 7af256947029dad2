// Gmsh's MSH format, versions 2.2 and 4.1, in ASCII and binary.

#ifndef CLIENT_IO_GMSH_H_
#define CLIENT_IO_GMSH_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Returns all nodes, and the triangles and quadrilaterals of every order that FindGmshSurface
// picks. A field is a $NodeData or an $ElementData.
absl::StatusOr<Mesh> ParseGmsh(InputFile file, const MeshOptions& options = {});

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_H_
