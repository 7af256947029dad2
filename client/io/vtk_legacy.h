// VTK's legacy format, .vtk: versions 1 to 5.1, ASCII and binary.

#ifndef CLIENT_IO_VTK_LEGACY_H_
#define CLIENT_IO_VTK_LEGACY_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/vtk_content.h"

namespace layerpot::io {

absl::StatusOr<VtkPiece> ParseLegacyVtk(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_LEGACY_H_
