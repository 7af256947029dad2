// Output that appears whole or not at all.

#ifndef CLIENT_IO_OUTPUT_FILE_H_
#define CLIENT_IO_OUTPUT_FILE_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace layerpot::io {

// Writes to a temporary file beside the destination, which Commit renames into place. Without a
// Commit, the destination stays as it was. Standard output, pipes and devices are written directly.
// Not thread-safe.
class OutputFile {
 public:
  // The path "-" means standard output. Fails at once if the destination cannot be written, so open
  // it before long work.
  static absl::StatusOr<OutputFile> Open(const std::string& path);

  OutputFile(OutputFile&&) noexcept;
  OutputFile& operator=(OutputFile&&) noexcept;
  ~OutputFile();

  // Not buffered: pass large pieces. After a failure, every later call fails too.
  absl::Status Write(std::string_view bytes);
  // Call once, last.
  absl::Status Commit();

 private:
  struct State;
  explicit OutputFile(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_OUTPUT_FILE_H_
