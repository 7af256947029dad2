// FastCap's generic panel format, .qui: the panels of all conductors, as one mesh.

#ifndef CLIENT_IO_QUI_H_
#define CLIENT_IO_QUI_H_

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Each panel has vertices of its own, as in the file. Refuses a list file, which names other files.
absl::StatusOr<FileMesh> ParseQui(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_QUI_H_
