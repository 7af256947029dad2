// What the CLI does with the statuses of targets: it sums them up, and writes them for --status.

#ifndef CLIENT_CLI_STATUSES_H_
#define CLIENT_CLI_STATUSES_H_

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <variant>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/io/output_file.h"
#include "client/io/table_writer.h"
#include "layerpot/field.h"

namespace layerpot::cli {

inline constexpr std::size_t kStatusCount =
    static_cast<std::size_t>(TargetStatus::kOutsideDomain) + 1;

class StatusTally {
 public:
  // Takes the statuses of the next targets.
  void Add(std::span<const TargetStatus> statuses);

  std::size_t not_fine() const { return total_ - counts_[0]; }

  // One warning for each status that occurred, other than fine.
  void PrintWarnings(Side side) const;

 private:
  std::size_t total_ = 0;
  std::array<std::size_t, kStatusCount> counts_ = {};
  std::array<std::size_t, kStatusCount> first_targets_ = {};
};

// A .npy file gets a column of codes, and any other a column of words. It appears on Commit.
class StatusWriter {
 public:
  static absl::StatusOr<StatusWriter> Open(const std::string& path, std::size_t rows);

  absl::Status Append(std::span<const TargetStatus> statuses);
  absl::Status Commit();

 private:
  using File = std::variant<io::TableWriter, io::OutputFile>;
  explicit StatusWriter(File file) : file_(std::move(file)) {}
  File file_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_STATUSES_H_
