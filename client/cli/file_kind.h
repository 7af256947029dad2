// What an output's name says about its format.

#ifndef CLIENT_CLI_FILE_KIND_H_
#define CLIENT_CLI_FILE_KIND_H_

#include <string>

#include "client/io/input_file.h"

namespace layerpot::cli {

// A table is .npy or CSV.
enum class FileKind { kTable, kVtu, kVti, kPng };

inline FileKind KindOfFile(const std::string& path) {
  if (io::HasExtension(path, ".vtu")) return FileKind::kVtu;
  if (io::HasExtension(path, ".vti")) return FileKind::kVti;
  return io::HasExtension(path, ".png") ? FileKind::kPng : FileKind::kTable;
}

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_FILE_KIND_H_
