// The bytes of a file, and errors that name a place in it.

#ifndef CLIENT_IO_INPUT_FILE_H_
#define CLIENT_IO_INPUT_FILE_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace layerpot::io {

// Choices of a reader that the user should know about, as sentences.
using Notes = std::vector<std::string>;

// Parsers take this and never touch the file system.
struct InputFile {
  // What messages call the file.
  std::string name;
  std::string bytes;

  // INVALID_ARGUMENT with the message "name: cause".
  absl::Status Error(const std::string& cause) const;
  // INVALID_ARGUMENT with the message "name:line: cause". Lines count from 1.
  absl::Status ErrorAt(std::size_t line, const std::string& cause) const;
};

// Reads all of a file or pipe, or of standard input if `path` is "-".
absl::StatusOr<InputFile> ReadInputFile(const std::string& path);

// Whether `path` ends in `extension`, such as ".npy", in any case.
bool HasExtension(std::string_view path, std::string_view extension);

}  // namespace layerpot::io

#endif  // CLIENT_IO_INPUT_FILE_H_
