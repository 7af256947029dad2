// Reads the sections and numbers of a Gmsh file, the same way for ASCII and binary.

#ifndef CLIENT_IO_GMSH_SCANNER_H_
#define CLIENT_IO_GMSH_SCANNER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// Keeps the first error, with its line or byte offset. After one, every read returns zero, so a
// caller need only check ok() in its loops.
class GmshScanner {
 public:
  // Starts in ASCII mode. `file` must outlive the scanner.
  explicit GmshScanner(const InputFile& file) : file_(file), rest_(file.bytes) {}

  // Reads the integer 1 that shows the byte order, and makes all later numbers binary.
  // `size_bytes` is the width of the writer's size_t.
  void StartBinary(std::int64_t size_bytes);
  void StopBinary() { binary_ = false; }
  bool binary() const { return binary_; }

  // Moves into the next section and returns its name without the "$". Empty at the end of the file.
  std::string_view NextSection();
  // Requires the present section's end mark next.
  void EndSection();
  // Moves past the present section's end mark.
  void SkipSection();

  // Text in either mode.
  std::string_view Word();
  std::int64_t TextInt();
  void EndLine();
  // The next text that is not blank, to the end of its line, without the quotes round it.
  std::string Name();

  // The format's int, size_t and double.
  std::int64_t Int();
  std::int64_t Size();
  double Double();
  // A double that must be finite.
  double Coordinate();

  // In ASCII, the numbers between these calls must fill the rest of one line.
  void BeginRecord();
  void EndRecord();

  // Returns `count` if the rest of the file could hold that many items, else fails.
  std::int64_t CheckCount(std::int64_t count, std::string_view items);

  void Fail(const std::string& cause);
  bool ok() const { return status_.ok(); }
  const absl::Status& status() const { return status_; }

 private:
  template <typename T>
  T Binary();
  void SkipSpace();
  void FailCutOff();

  const InputFile& file_;
  std::string_view rest_;
  std::string section_;
  bool binary_ = false;
  bool swap_ = false;
  bool wide_sizes_ = true;
  bool in_record_ = false;
  absl::Status status_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_SCANNER_H_
