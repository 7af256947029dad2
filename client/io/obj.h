// Wavefront OBJ: the polygons of all groups and objects, as one mesh.

#ifndef CLIENT_IO_OBJ_H_
#define CLIENT_IO_OBJ_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Reads `v` and `f`, and `g` and `o` as regions. Skips texture coordinates, normals, materials,
// points and lines. Refuses free-form surfaces, since skipping them would leave holes.
absl::StatusOr<FileMesh> ParseObj(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_OBJ_H_
