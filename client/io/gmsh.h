// Gmsh's MSH format, versions 2.2 and 4.1, in ASCII and binary.

#ifndef CLIENT_IO_GMSH_H_
#define CLIENT_IO_GMSH_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Returns all nodes, and the triangles and quadrilaterals of every order, as the file lists them.
// Skips points, lines, volume elements and the cuts between partitions of a volume. An element that
// version 2.2 repeats for several physical groups counts once. Vertices that CompleteElement adds
// come after the file's own.
absl::StatusOr<Mesh> ParseGmsh(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_H_
