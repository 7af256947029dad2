// Evaluates a potential into the destinations of -o and --status.

#ifndef CLIENT_CLI_OUTPUTS_H_
#define CLIENT_CLI_OUTPUTS_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/result_file.h"
#include "client/cli/statuses.h"
#include "client/cli/targets.h"
#include "layerpot/client.h"

namespace layerpot::cli {

class Outputs {
 public:
  // Call this before any long work, so that a bad path is found at once. `fields` are the names of
  // the potential's fields. `arguments` and `targets` must outlive the result.
  static absl::StatusOr<Outputs> Open(const Arguments& arguments, const Geometry& geometry,
                                      const Targets& targets,
                                      const std::vector<std::string>& fields);

  // Writes all results, and then warns of the targets that are not fine. With --strict, these make
  // it fail. Call it once.
  absl::Status Fill(const Potential& potential);

 private:
  Outputs(const Arguments& arguments, const Targets& targets)
      : arguments_(arguments), targets_(targets) {}

  absl::Status Evaluate(const Potential& potential);
  absl::Status Append(const Results& results);

  const Arguments& arguments_;
  const Targets& targets_;
  std::unique_ptr<ResultFile> results_;
  std::optional<StatusWriter> statuses_;
  StatusTally tally_;
  double fit_residual_ = 0;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_OUTPUTS_H_
