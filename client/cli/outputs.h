// Evaluates a potential into the destinations of -o and --status.

#ifndef CLIENT_CLI_OUTPUTS_H_
#define CLIENT_CLI_OUTPUTS_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/statuses.h"
#include "client/io/table_writer.h"
#include "layerpot/client.h"

namespace layerpot::cli {

class Outputs {
 public:
  // Call this before any long work, so that a bad path is found at once. `fields` are the names of
  // the potential's fields. `arguments` must outlive the result.
  static absl::StatusOr<Outputs> Open(const Arguments& arguments,
                                      const std::vector<std::string>& fields,
                                      std::size_t target_count);

  // Writes all results, and then warns of the targets that are not fine. With --strict, these make
  // it fail. Call it once.
  absl::Status Fill(const Potential& potential, std::span<const double> targets);

 private:
  Outputs(const Arguments& arguments, io::TableWriter table, std::size_t block_rows)
      : arguments_(arguments), table_(std::move(table)), block_rows_(block_rows) {}

  absl::Status Evaluate(const Potential& potential, std::span<const double> targets);
  absl::Status Append(const Results& results);

  const Arguments& arguments_;
  io::TableWriter table_;
  std::size_t block_rows_;
  std::optional<StatusWriter> statuses_;
  StatusTally tally_;
  double fit_residual_ = 0;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_OUTPUTS_H_
