// Writes rows of numbers as they arrive, as .npy or CSV.

#ifndef CLIENT_IO_TABLE_WRITER_H_
#define CLIENT_IO_TABLE_WRITER_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/io/output_file.h"

namespace layerpot::io {

// A path that ends in ".npy" gets a float64 array of shape (rows, columns). Any other path, and "-"
// for standard output, gets CSV under a header, with the fewest digits that round-trip. The file
// appears on Commit, as with OutputFile. Not thread-safe.
class TableWriter {
 public:
  // `columns` are the names in the header. There must be at least one.
  static absl::StatusOr<TableWriter> Open(const std::string& path,
                                          const std::vector<std::string>& columns,
                                          std::size_t rows);

  // Adds whole rows, row-major. NaN is allowed.
  absl::Status Append(std::span<const double> values);
  // Fails unless the rows promised to Open have all been added.
  absl::Status Commit();

 private:
  enum class Format { kNpy, kCsv };
  TableWriter(OutputFile file, Format format, std::string header, std::size_t columns,
              std::size_t rows);

  OutputFile file_;
  Format format_;
  // The header waits here for the first rows, so that a job that fails early prints nothing.
  std::string pending_;
  std::size_t columns_;
  std::size_t rows_left_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_TABLE_WRITER_H_
