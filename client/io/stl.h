// STL, in ASCII and binary: the facets of all solids, as one mesh.

#ifndef CLIENT_IO_STL_H_
#define CLIENT_IO_STL_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Each facet has vertices of its own, as in the file. The stored normals are not read. The
// named solids of an ASCII file are regions.
absl::StatusOr<FileMesh> ParseStl(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_STL_H_
