// Meshes in VTK's formats: .vtk, .vtu and .vtp.

#ifndef CLIENT_IO_VTK_H_
#define CLIENT_IO_VTK_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Tells the legacy format from XML by the content. The surface is picked as from a Gmsh file, with
// the labels in the cell data for physical groups: each string, and NAME_k for the value k of an
// integer array NAME. Any array of numbers by point or by cell is a field.
absl::StatusOr<FileMesh> ParseVtk(InputFile file, const MeshOptions& options = {});

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_H_
