// The command line, parsed and checked. Every usage error is found here.

#ifndef CLIENT_CLI_ARGUMENTS_H_
#define CLIENT_CLI_ARGUMENTS_H_

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "layerpot/field.h"

namespace layerpot::cli {

enum class ExitCode { kSuccess = 0, kFailure = 1, kUsage = 2 };

enum class Command { kEval, kNodes, kRegister, kList, kInfo, kDrop };

struct ServerArguments {
  // Absent for the embedded server.
  std::optional<std::string> addresses;
  int threads = 0;
};

struct GeometryArguments {
  // Files and built-in shapes, or a single id.
  std::vector<std::string> sources;
  std::string patch_nodes;
  int order = 0;
};

struct DensityArguments {
  // Files and expressions.
  std::vector<std::string> slp;
  std::vector<std::string> dlp;
  std::optional<DensityLocation> location;
  Continuity continuity = Continuity::kAuto;
};

// What a command does not take keeps its default.
struct Arguments {
  Command command = Command::kList;
  ServerArguments server;
  GeometryArguments geometry;
  DensityArguments densities;
  // A file, or "nodes".
  std::string targets;
  EvaluateOptions evaluate;
  bool sum = false;
  bool strict = false;
  // "-" is standard output.
  std::string output = "-";
  std::string status_output;
  std::string id_to_drop;
};

// Gives an exit code instead if it has printed help, the version or a usage error.
std::variant<Arguments, ExitCode> ParseArguments(int argc, const char* const* argv);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_ARGUMENTS_H_
