// layerpot: the command-line client.

#include <exception>
#include <new>
#include <variant>

#include "absl/status/status.h"
#include "client/cli/arguments.h"
#include "client/cli/capacitance_command.h"
#include "client/cli/eval_command.h"
#include "client/cli/geometry.h"
#include "client/cli/geometry_commands.h"
#include "client/cli/report.h"
#include "client/cli/resistance_command.h"
#include "client/cli/session.h"
#include "client/cli/solve_command.h"
#include "server/ops/affinity.h"

namespace layerpot::cli {
namespace {

absl::Status Dispatch(const Client& client, const Arguments& arguments) {
  switch (arguments.command) {
    case Command::kEval:
      return RunEval(client, arguments);
    case Command::kSolve:
      return RunSolve(client, arguments);
    case Command::kCapacitance:
      return RunCapacitance(client, arguments);
    case Command::kResistance:
      return RunResistance(client, arguments);
    case Command::kNodes:
      return RunNodes(client, arguments);
    case Command::kRegister:
      return RunRegister(client, arguments);
    case Command::kList:
      return RunList(client, arguments);
    case Command::kInfo:
      return RunInfo(client, arguments);
    case Command::kDrop:
      return RunDrop(client, arguments);
  }
  return absl::InternalError("unknown command");
}

bool UsesId(const Arguments& arguments) {
  return arguments.command == Command::kDrop ||
         (!arguments.geometry.sources.empty() && IsGeometryId(arguments.geometry.sources[0]));
}

ExitCode Run(int argc, const char* const* argv) {
  const std::variant<Arguments, ExitCode> parsed = ParseArguments(argc, argv);
  if (const auto* code = std::get_if<ExitCode>(&parsed)) return *code;
  const auto& arguments = std::get<Arguments>(parsed);

  const absl::StatusOr<Session> session = OpenSession(arguments.server);
  if (!session.ok()) {
    PrintError(session.status());
    return absl::IsInvalidArgument(session.status()) ? ExitCode::kUsage : ExitCode::kFailure;
  }
  const absl::Status status = Dispatch(session->client, arguments);
  if (status.ok()) return ExitCode::kSuccess;
  PrintError(status);
  if (session->embedded != nullptr && UsesId(arguments)) {
    Note("an id needs the --server on which it was registered");
  }
  return ExitCode::kFailure;
}

}  // namespace
}  // namespace layerpot::cli

int main(int argc, char** argv) {
  layerpot::ops::UndoOpenMpBinding();
  // Unwinding removes unfinished output files.
  try {
    return static_cast<int>(layerpot::cli::Run(argc, argv));
  } catch (const std::bad_alloc&) {
    layerpot::cli::PrintError(absl::ResourceExhaustedError("out of memory"));
  } catch (const std::exception& error) {
    layerpot::cli::PrintError(absl::InternalError(error.what()));
  }
  return static_cast<int>(layerpot::cli::ExitCode::kFailure);
}
