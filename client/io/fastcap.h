// FastCap's and FasterCap's input, as one mesh: a panel file, a PATRAN neutral file, or a list that
// places such files and says what lies beside them. docs/formats.md has the rules.

#ifndef CLIENT_IO_FASTCAP_H_
#define CLIENT_IO_FASTCAP_H_

#include "absl/status/statusor.h"
#include "client/io/fastcap_tree.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Each panel has vertices of its own, as in a panel file. Each is in one region, a conductor or the
// interface of a D line.
absl::StatusOr<FileMesh> ParseFastCap(InputFile file, const fastcap::Files& files = {});

}  // namespace layerpot::io

#endif  // CLIENT_IO_FASTCAP_H_
