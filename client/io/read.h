// Reads users' files by what they are for. docs/formats.md says what each may look like.
//
// The path "-" means standard input. Every number returned is finite. Errors are NOT_FOUND or
// PERMISSION_DENIED for a file that cannot be opened and INVALID_ARGUMENT for bad content, with a
// message for the user that starts with the file's name: "hull.obj:2214: face uses vertex ...".

#ifndef CLIENT_IO_READ_H_
#define CLIENT_IO_READ_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/array.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Whether `path` ends in the extension of a mesh format, in any case.
bool IsMeshPath(const std::string& path);

// Reads a mesh of at least one face, in the format that the extension names.
absl::StatusOr<Mesh> ReadMesh(const std::string& path);

// Reads a .npy file of any shape.
absl::StatusOr<Array> ReadNpy(const std::string& path);

// Reads points from a .npy file or a text table, and returns them with shape (n, 3). The output of
// `layerpot nodes` is accepted in both forms. There may be no points.
absl::StatusOr<std::vector<double>> ReadTargets(const std::string& path);

// Reads the (u, v) of a triangle patch's nodes from a .npy file or a text table, with shape (m, 2).
absl::StatusOr<std::vector<double>> ReadPatchNodes(const std::string& path);

// Reads one or more densities. A .npy file keeps its shape. A text table has shape (n) if it is a
// single column or row, and else (rows, densities).
absl::StatusOr<Array> ReadDensity(const std::string& path);

}  // namespace layerpot::io

#endif  // CLIENT_IO_READ_H_
