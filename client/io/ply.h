// PLY, in ASCII and in binary of either byte order.

#ifndef CLIENT_IO_PLY_H_
#define CLIENT_IO_PLY_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Reads the elements "vertex", "face" and "tristrips", and skips all others. `field`, unless empty,
// names a property of the vertices or the faces. Text keeps all its digits, whatever its type.
absl::StatusOr<FileMesh> ParsePly(InputFile file, const std::string& field = "");

}  // namespace layerpot::io

#endif  // CLIENT_IO_PLY_H_
