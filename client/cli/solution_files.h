// The destinations of --report, --surface and --save-density. docs/cli.md has the keys of a report.

#ifndef CLIENT_CLI_SOLUTION_FILES_H_
#define CLIENT_CLI_SOLUTION_FILES_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/io/output_file.h"
#include "client/io/table_writer.h"
#include "layerpot/problem.h"

namespace layerpot::cli {

// The charge on a condition's region in a field. With --unit it is in coulombs for potentials in
// volts, so that a capacitance is in farads.
double ChargeOf(const SolveReport& report, const SolveArguments& solve, std::size_t condition,
                std::size_t field);

class SolutionFiles {
 public:
  // Call this before the solve, so that a bad path is found at once. `solve` and `problem` must
  // outlive the result.
  static absl::StatusOr<SolutionFiles> Open(const SolveArguments& solve,
                                            const FieldProblem& problem,
                                            const GeometryInfo& geometry);

  // Call it once.
  absl::Status Write(const SolveReport& report);

 private:
  SolutionFiles(const SolveArguments& solve, const FieldProblem& problem)
      : solve_(solve), problem_(problem) {}

  const SolveArguments& solve_;
  const FieldProblem& problem_;
  std::optional<io::OutputFile> report_;
  std::optional<io::OutputFile> surface_;
  std::optional<io::TableWriter> densities_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_SOLUTION_FILES_H_
