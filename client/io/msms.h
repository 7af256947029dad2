// The molecular surfaces of MSMS: a .vert file and a .face file, each with or without its header.

#ifndef CLIENT_IO_MSMS_H_
#define CLIENT_IO_MSMS_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// The vertices alone.
absl::StatusOr<FileMesh> ParseMsmsVertices(InputFile file);

// Adds the triangles of a .face file to what ParseMsmsVertices gave.
absl::StatusOr<FileMesh> ParseMsmsFaces(InputFile file, FileMesh mesh);

}  // namespace layerpot::io

#endif  // CLIENT_IO_MSMS_H_
