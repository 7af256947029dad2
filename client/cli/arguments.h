// The command line, parsed and checked. Every usage error is found here.

#ifndef CLIENT_CLI_ARGUMENTS_H_
#define CLIENT_CLI_ARGUMENTS_H_

#include <array>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "client/cli/connection_flags.h"
#include "client/cli/grid.h"
#include "layerpot/field.h"
#include "layerpot/problem.h"
#include "layerpot/solve.h"

namespace layerpot::cli {

enum class ExitCode { kSuccess = 0, kFailure = 1, kUsage = 2 };

enum class Command {
  kEval,
  kSolve,
  kCapacitance,
  kResistance,
  kNodes,
  kRegister,
  kList,
  kInfo,
  kDrop
};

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

// REGION=INSIDE:OUTSIDE.
struct InterfaceArgument {
  std::string regions;
  double inside = 1;
  double outside = 1;
};

// What a length of 1 is.
struct LengthUnit {
  std::string name;
  double metres = 1;
};

struct SolveArguments {
  // The short form. `data` are as the sources of DensityArguments.
  std::optional<Problem> problem;
  std::vector<std::string> data;
  // As they were given. A name may hold any character, so only the geometry shows where it ends.
  std::vector<std::string> dirichlet;
  std::vector<std::string> neumann;
  std::vector<std::string> floating;
  std::vector<std::string> conductors;
  std::vector<InterfaceArgument> interfaces;
  // From --domain or --problem.
  std::optional<Side> domain;
  std::optional<double> permittivity;
  std::string charges;
  std::array<double, 3> background_gradient = {};
  bool reaction = false;
  // Whether to write the mobility matrix in place of the resistance matrix.
  bool inverse = false;
  std::optional<LengthUnit> unit;
  FieldOptions options;
  std::string density_output;
  std::string report_output;
  // From --surface, or from -o if there are no targets.
  std::string surface_output;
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
  bool is_stokes = false;
  std::optional<double> viscosity;

  std::optional<Fluid> fluid() const {
    return is_stokes ? std::optional(Fluid{viscosity.value_or(1)}) : std::nullopt;
  }
  bool has_targets() const { return !targets.empty() || grid.is_given(); }
};

// Gives an exit code instead if it has printed help, the version, a completion script or a usage
// error.
std::variant<Arguments, ExitCode> ParseArguments(int argc, const char* const* argv);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_ARGUMENTS_H_
