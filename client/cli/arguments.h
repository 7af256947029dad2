// The command line, parsed and checked. Every usage error is found here.

#ifndef CLIENT_CLI_ARGUMENTS_H_
#define CLIENT_CLI_ARGUMENTS_H_

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "client/cli/connection_flags.h"
#include "client/cli/grid.h"
#include "layerpot/field.h"
#include "layerpot/solve.h"

namespace layerpot::cli {

enum class ExitCode { kSuccess = 0, kFailure = 1, kUsage = 2 };

enum class Command { kEval, kSolve, kCapacitance, kNodes, kRegister, kList, kInfo, kDrop };

struct GeometryArguments {
  // Files and built-in shapes, or a single id.
  std::vector<std::string> sources;
  std::string patch_nodes;
  // The rest bears on meshes only.
  int order = 0;
  std::vector<std::string> groups;
  bool as_is = false;
  std::optional<double> weld;
  bool smooth = false;
  std::optional<double> crease;
  std::optional<double> smooth_tolerance;

  // The flags of those that were given, but for the ones that need --smooth.
  std::vector<std::string> MeshFlags() const;
};

struct DensityArguments {
  // Files, mesh fields and expressions.
  std::vector<std::string> slp;
  std::vector<std::string> dlp;
  std::optional<DensityLocation> location;
  Continuity continuity = Continuity::kAuto;
};

struct SolveArguments {
  Problem problem = Problem::kInteriorDirichlet;
  // As the sources of DensityArguments.
  std::vector<std::string> data;
  // The tolerance is that of the evaluation.
  SolveOptions options;
  std::string density_output;
};

// What a command does not take keeps its default.
struct Arguments {
  Command command = Command::kList;
  ConnectionFlags server;
  GeometryArguments geometry;
  DensityArguments densities;
  SolveArguments solve;
  // A file, or "nodes".
  std::string targets;
  GridArguments grid;
  EvaluateOptions evaluate;
  bool sum = false;
  bool strict = false;
  // "-" is standard output.
  std::string output = "-";
  std::string status_output;
  std::string id_to_drop;
  bool json = false;

  bool has_targets() const { return !targets.empty() || grid.is_given(); }
};

// Gives an exit code instead if it has printed help, the version, a completion script or a usage
// error.
std::variant<Arguments, ExitCode> ParseArguments(int argc, const char* const* argv);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_ARGUMENTS_H_
