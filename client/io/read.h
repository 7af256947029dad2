// Reads users' files by what they are for. docs/formats.md says what each may look like.
//
// The path "-" means standard input. Every number returned is finite. Errors are NOT_FOUND or
// PERMISSION_DENIED for a file that cannot be opened and INVALID_ARGUMENT for bad content, with a
// message for the user that starts with the file's name: "hull.obj:2214: face uses vertex ...".

#ifndef CLIENT_IO_READ_H_
#define CLIENT_IO_READ_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/array.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Whether `path` ends in the extension of a mesh format, in any case, that tables do not have.
bool IsMeshPath(const std::string& path);

// Whether these are the .vert and the .face file of one MSMS surface. ReadMesh takes either.
bool AreHalvesOfOneMesh(const std::string& first, const std::string& second);

// Reads a mesh of at least one face, in the format that the extension names. FastCap's formats may
// also have an extension that names no format.
absl::StatusOr<FileMesh> ReadMesh(const std::string& path, const MeshOptions& options = {});

// Sorts `sources` by the mesh that they belong to, in the order of each one's first. Gmsh's
// partitions of one mesh go together, and a Gmsh file with data only joins the mesh before it. All
// else stands alone, and need not be a file.
std::vector<std::vector<std::string>> GroupByMesh(std::span<const std::string> sources);

// Reads one such group.
absl::StatusOr<FileMesh> ReadMeshPieces(std::span<const std::string> paths,
                                        const MeshOptions& options);

// Reads a .npy file of any shape.
absl::StatusOr<Array> ReadNpy(const std::string& path);

// Reads points with shape (n, 3): the rows of a .npy file or a text table, of which there may be
// none, the atoms of a .pqr file, or the vertices of a mesh. Takes what `layerpot nodes` writes.
absl::StatusOr<std::vector<double>> ReadTargets(const std::string& path, Notes* notes = nullptr);

// Reads at least one point source, with shape (n, 4) for x, y, z, q or (n, 7) with px, py, pz: the
// rows of a .npy file or a text table, or the atoms of a .pqr file.
absl::StatusOr<Array> ReadSources(const std::string& path, Notes* notes = nullptr);

// Reads the (u, v) of a triangle patch's nodes from a .npy file or a text table, with shape (m, 2).
absl::StatusOr<std::vector<double>> ReadPatchNodes(const std::string& path);

// Reads one or more densities. A .npy file keeps its shape. A text table has shape (n) if it is a
// single column or row, and else (rows, densities).
absl::StatusOr<Array> ReadDensity(const std::string& path, Notes* notes = nullptr);

}  // namespace layerpot::io

#endif  // CLIENT_IO_READ_H_
