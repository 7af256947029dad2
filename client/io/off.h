// Geomview's OFF, in ASCII and binary, under any keyword of the form [ST][C][N][4][n]OFF or none.

#ifndef CLIENT_IO_OFF_H_
#define CLIENT_IO_OFF_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Skips normals, colours and texture coordinates, and divides by a homogeneous coordinate.
absl::StatusOr<FileMesh> ParseOff(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_OFF_H_
