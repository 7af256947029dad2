// VTK's types of cell, as the Gmsh elements that they are.

#ifndef CLIENT_IO_VTK_CELLS_H_
#define CLIENT_IO_VTK_CELLS_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "client/io/gmsh_content.h"

namespace layerpot::io {

// Appends the elements of one cell to `content`, with `element`'s tag and owner: none for points
// and lines, and several for a strip. An error is a clause about the cell.
absl::Status AddVtkCell(int type, std::span<const std::uint32_t> points, GmshElement element,
                        GmshContent& content);

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_CELLS_H_
