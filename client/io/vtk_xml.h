// VTK's XML formats for unstructured grids and polygonal data, .vtu and .vtp.

#ifndef CLIENT_IO_VTK_XML_H_
#define CLIENT_IO_VTK_XML_H_

#include <vector>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/vtk_content.h"

namespace layerpot::io {

absl::StatusOr<std::vector<VtkPiece>> ParseXmlVtk(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_XML_H_
