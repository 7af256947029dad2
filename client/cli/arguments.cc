#include "client/cli/arguments.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/geometry.h"
#include "client/io/input_file.h"
#include "client/io/read.h"

namespace layerpot::cli {
namespace {

constexpr char kEvalExamples[] = R"(Examples:
  layerpot eval sphere:8:p=7 --dlp 1 --targets points.csv
  layerpot eval hull.obj --slp sigma.npy --dlp 'exp(x*y)' --sum --gradient --targets t.npy -o u.npy)";

constexpr char kSolveExamples[] = R"(Examples:
  layerpot solve torus:12x24:p=7 --problem interior-dirichlet --data 'x*y' --targets points.csv
  layerpot solve hull.obj --problem exterior-neumann --data=-nx --gradient --targets t.npy -o u.npy)";

constexpr char kCapacitanceNote[] =
    R"(Entry (i, j) is the charge on body i if body j is at 1 and the others at 0, for a permittivity of 1.
With lengths in metres, multiply by 8.8541878e-12 for farads.)";

// An option whose value is one of a few words.
template <typename Value, typename Target>
CLI::Option* AddChoice(CLI::App& command, const std::string& name, Target& target,
                       const std::vector<std::pair<std::string, Value>>& choices,
                       const std::string& help) {
  std::vector<std::string> words;
  words.reserve(choices.size());
  for (const auto& choice : choices) words.push_back(choice.first);
  const auto choose = [&target, choices](const std::string& word) {
    for (const auto& choice : choices) {
      if (choice.first == word) target = choice.second;
    }
  };
  return command.add_option_function<std::string>(name, choose, help)
      ->type_name(absl::StrJoin(words, "|"))
      ->check(CLI::IsMember(words).description(""));
}

// An option whose value is a number between two limits, given as messages spell them.
template <typename Target>
CLI::Option* AddNumber(CLI::App& command, const std::string& name, Target& target,
                       const std::string& noun, const std::string& least, const std::string& most,
                       const std::string& help) {
  const auto parse = [](const std::string& text) {
    double value = 0;
    return absl::SimpleAtod(text, &value) ? value : std::nan("");
  };
  return command
      .add_option_function<std::string>(
          name, [&target, parse](const std::string& text) { target = parse(text); }, help)
      ->check([=](const std::string& text) -> std::string {
        if (parse(text) >= parse(least) && parse(text) <= parse(most)) return "";
        return absl::StrCat("the ", noun, " must be from ", least, " to ", most, ", not '", text,
                            "'");
      });
}

std::string CheckNotEmpty(const std::string& text) { return text.empty() ? "is empty" : ""; }

CLI::Option* AddPath(CLI::App& command, const std::string& name, std::string& path,
                     const std::string& help) {
  return command.add_option(name, path, help)->type_name("FILE")->check(CheckNotEmpty);
}

void AddMeshOptions(CLI::App& command, GeometryArguments& geometry) {
  constexpr char kGroup[] = "Meshes";
  command
      .add_option("--order", geometry.order,
                  "Density nodes a direction on mesh faces (default: 4, or the element's own; more "
                  "with --smooth)")
      ->type_name("P")
      ->check(CLI::Range(1, 16).description(""))
      ->group(kGroup);
  command
      .add_option("--group", geometry.groups,
                  "Take only this physical group of a Gmsh file: a surface, or a volume's "
                  "boundary; may be repeated")
      ->type_name("NAME")
      ->allow_extra_args(false)
      ->check(CheckNotEmpty)
      ->group(kGroup);
  CLI::Option* as_is =
      command.add_flag("--as-is", geometry.as_is, "Do not weld, mend or orient the mesh")
          ->group(kGroup);
  AddNumber(command, "--weld", geometry.weld, "distance", "0", "0.1",
            "Weld vertices of open edges this close, relative to the mesh's size (default: as "
            "far as rounding explains)")
      ->type_name("TOL")
      ->excludes(as_is)
      ->group(kGroup);
  CLI::Option* smooth = command
                            .add_flag("--smooth", geometry.smooth,
                                      "Take the mesh as the control net of a subdivision surface")
                            ->group(kGroup);
  AddNumber(command, "--crease", geometry.crease, "angle", "0", "180",
            "Keep edges sharp across which the normal turns by more than this")
      ->type_name("DEGREES")
      ->needs(smooth)
      ->group(kGroup);
  AddNumber(command, "--smooth-tol", geometry.smooth_tolerance, "tolerance", "1e-10", "0.01",
            "How far patches at extraordinary vertices may be from the limit surface, relative to "
            "the mesh's size (default: 1e-5)")
      ->type_name("TOL")
      ->needs(smooth)
      ->group(kGroup);
}

void AddGeometry(CLI::App& command, GeometryArguments& geometry) {
  command
      .add_option("GEOMETRY", geometry.sources,
                  "Mesh files (.obj .stl .ply .off .msh .vert .qui), .npy patches and shapes such "
                  "as sphere:8:p=7, which form one "
                  "surface; or the id of a registered geometry")
      ->type_name("")
      ->required();
  AddPath(command, "--patch-nodes", geometry.patch_nodes,
          "The (m, 2) node coordinates of .npy triangle patches");
  AddMeshOptions(command, geometry);
}

void AddDensityOptions(CLI::App& command, DensityArguments& densities) {
  AddChoice<DensityLocation>(command, "--density-at", densities.location,
                             {{"nodes", DensityLocation::kNodes},
                              {"vertices", DensityLocation::kVertices},
                              {"faces", DensityLocation::kFaces}},
                             "Where a file's values are given (default: by their number)");
  AddChoice<Continuity>(command, "--continuity", densities.continuity,
                        {{"auto", Continuity::kAuto},
                         {"continuous", Continuity::kContinuous},
                         {"per-patch", Continuity::kPerPatch}},
                        "Whether densities are stitched between patches (default: auto)");
}

void AddDensities(CLI::App& command, DensityArguments& densities) {
  command
      .add_option("--slp", densities.slp,
                  "Single layer density: a .npy or CSV file, field:NAME of the mesh file, or an "
                  "expression in x y z nx ny nz H "
                  "body; may be repeated")
      ->type_name("DENSITY")
      ->allow_extra_args(false);
  command.add_option("--dlp", densities.dlp, "Double layer density, likewise")
      ->type_name("DENSITY")
      ->allow_extra_args(false);
  AddDensityOptions(command, densities);
}

void AddOutput(CLI::App& command, std::string& output) {
  AddPath(command, "-o,--output", output, "A .npy or CSV file (default: CSV on standard output)");
}

void AddTolerance(CLI::App& command, Arguments& arguments) {
  AddNumber(command, "--tol", arguments.evaluate.tolerance, "tolerance", "1e-12", "1e-3",
            "Tolerance, from 1e-12 to 1e-3 (default: 1e-9)")
      ->type_name("TOL");
}

// Returns the option --targets.
CLI::Option* AddTargets(CLI::App& command, Arguments& arguments) {
  CLI::Option* targets =
      AddPath(
          command, "--targets", arguments.targets,
          "Points as a .npy array (n, 3), a text table, a .pqr file or a mesh's vertices; or the "
          "surface's own nodes")
          ->type_name("FILE|nodes");
  command.add_flag("--gradient", arguments.evaluate.gradient, "Add the x, y and z derivatives");
  AddOutput(command, arguments.output);
  AddPath(command, "--status", arguments.status_output, "Write each target's status to this file");
  return targets;
}

void AddEvaluation(CLI::App& command, Arguments& arguments) {
  AddTargets(command, arguments)->required();
  command.add_flag("--sum", arguments.sum, "Write S[slp] + D[dlp] instead of each layer");
  AddChoice<Side>(
      command, "--side", arguments.evaluate.side,
      {{"exterior", Side::kExterior}, {"interior", Side::kInterior}, {"average", Side::kAverage}},
      "The limit for targets on the surface (default: average)");
  AddTolerance(command, arguments);
  AddChoice<Method>(command, "--method", arguments.evaluate.method,
                    {{"auto", Method::kAuto}, {"quaternion", Method::kQuaternion}},
                    "How close targets are evaluated (default: auto, which keeps --tol)");
  command.add_flag("--strict", arguments.strict,
                   "Exit with 1 unless every target's status is fine");
}

void AddSolver(CLI::App& command, Arguments& arguments) {
  SolveOptions& options = arguments.solve.options;
  AddTolerance(command, arguments);
  CLI::Option* no_refine = command.add_flag_callback(
      "--no-refine", [&options] { options.refine = false; },
      "Keep the density on the geometry's own patches");
  command
      .add_option("--max-nodes", options.max_nodes,
                  "Refine up to this many nodes (default: twice as many, or 30000 more)")
      ->type_name("N")
      ->check(CLI::Range(1, 2'000'000'000).description(""))
      ->excludes(no_refine);
  command
      .add_option("--max-iterations", options.max_iterations,
                  "For each run of GMRES (default: 500)")
      ->type_name("N")
      ->check(CLI::Range(1, 10'000).description(""));
  command.add_flag("--strict", arguments.strict,
                   "Exit with 1 if the density is not resolved, or a target's status is not fine");
}

void AddProblem(CLI::App& command, Arguments& arguments) {
  SolveArguments& solve = arguments.solve;
  AddChoice<Problem>(command, "--problem", solve.problem,
                     {{"interior-dirichlet", Problem::kInteriorDirichlet},
                      {"exterior-dirichlet", Problem::kExteriorDirichlet},
                      {"interior-neumann", Problem::kInteriorNeumann},
                      {"exterior-neumann", Problem::kExteriorNeumann}},
                     "The domain and the boundary condition")
      ->required();
  command
      .add_option("--data", solve.data,
                  "u, or du/dn along the outward normal: a .npy or CSV file, field:NAME of the "
                  "mesh file, or an expression in x y z nx ny nz H body; may be repeated")
      ->type_name("DENSITY")
      ->allow_extra_args(false)
      ->required();
  AddDensityOptions(command, arguments.densities);
  AddTargets(command, arguments);
  AddPath(command, "--save-density", solve.density_output,
          "Write sigma and mu of u = S[sigma] + D[mu] at the nodes");
}

// Throws unless all outputs have destinations of their own.
void CheckDestinations(const Arguments& arguments) {
  const auto is_same = [](const std::string& a, const std::string& b) {
    return !a.empty() && std::filesystem::path(a).lexically_normal() ==
                             std::filesystem::path(b).lexically_normal();
  };
  if (is_same(arguments.output, arguments.status_output)) {
    throw CLI::ValidationError("--status and the results need different destinations");
  }
  const std::string& densities = arguments.solve.density_output;
  if (!arguments.targets.empty() &&
      (is_same(densities, arguments.output) || is_same(densities, arguments.status_output))) {
    throw CLI::ValidationError("--save-density needs a destination of its own");
  }
}

// Keeps one of the two files of each MSMS surface, since either stands for both.
void JoinHalves(std::vector<std::string>& sources) {
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const auto other = std::find_if(
        sources.begin() + i, sources.end(),
        [&](const std::string& each) { return io::AreHalvesOfOneMesh(sources[i], each); });
    if (other != sources.end()) sources.erase(other);
  }
}

// Throws the usage errors that involve several arguments.
void CheckCombination(const Arguments& arguments) {
  const GeometryArguments& geometry = arguments.geometry;
  if (std::any_of(geometry.sources.begin(), geometry.sources.end(), IsGeometryId) &&
      (geometry.sources.size() > 1 || !geometry.MeshFlags().empty() ||
       !geometry.patch_nodes.empty())) {
    throw CLI::ValidationError(
        "an id names a finished geometry: it takes no other parts, --patch-nodes or mesh options");
  }
  const auto is_gmsh = [](const std::string& source) { return io::HasExtension(source, ".msh"); };
  if (!geometry.groups.empty() &&
      std::none_of(geometry.sources.begin(), geometry.sources.end(), is_gmsh)) {
    throw CLI::ValidationError("--group needs a Gmsh file");
  }
  const DensityArguments& densities = arguments.densities;
  if (arguments.command == Command::kEval && densities.slp.empty() && densities.dlp.empty()) {
    throw CLI::ValidationError("eval needs --slp, --dlp or both");
  }
  if (arguments.command == Command::kSolve && arguments.targets.empty() &&
      (arguments.solve.density_output.empty() || arguments.output != "-" ||
       !arguments.status_output.empty())) {
    throw CLI::ValidationError("solve needs --targets, unless --save-density is its only output");
  }
  CheckDestinations(arguments);
}

}  // namespace

std::vector<std::string> GeometryArguments::MeshFlags() const {
  std::vector<std::string> flags;
  if (order != 0) flags.emplace_back("--order");
  if (!groups.empty()) flags.emplace_back("--group");
  if (as_is) flags.emplace_back("--as-is");
  if (weld.has_value()) flags.emplace_back("--weld");
  if (smooth) flags.emplace_back("--smooth");
  return flags;
}

std::variant<Arguments, ExitCode> ParseArguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app("Evaluates Laplace layer potentials at any distance from a surface.", "layerpot");
  app.set_version_flag("--version", "layerpot " LAYERPOT_VERSION);
  app.require_subcommand(0, 1);
  app.failure_message([](const CLI::App* root, const CLI::Error& error) {
    const std::vector<CLI::App*> commands = root->get_subcommands();
    return absl::StrCat("layerpot: ", error.what(), "\nRun 'layerpot ",
                        commands.empty() ? "" : commands[0]->get_name() + " ",
                        "--help' for usage.\n");
  });
  const auto add_command = [&](Command command, const char* name, const char* help) -> CLI::App& {
    return *app.add_subcommand(name, help)->callback([&arguments, command] {
      arguments.command = command;
      JoinHalves(arguments.geometry.sources);
      CheckCombination(arguments);
      if (command != Command::kSolve) return;
      const Problem problem = arguments.solve.problem;
      const bool is_interior =
          problem == Problem::kInteriorDirichlet || problem == Problem::kInteriorNeumann;
      arguments.evaluate.side = is_interior ? Side::kInterior : Side::kExterior;
    });
  };

  CLI::App& eval = add_command(Command::kEval, "eval", "Evaluate layer potentials at targets");
  AddGeometry(eval, arguments.geometry);
  AddDensities(eval, arguments.densities);
  AddEvaluation(eval, arguments);
  eval.footer(kEvalExamples);

  CLI::App& solve = add_command(Command::kSolve, "solve",
                                "Solve a boundary value problem, and evaluate its solution");
  AddGeometry(solve, arguments.geometry);
  AddProblem(solve, arguments);
  AddSolver(solve, arguments);
  solve.footer(kSolveExamples);

  CLI::App& capacitance = add_command(Command::kCapacitance, "capacitance",
                                      "Print the capacitance matrix of the bodies");
  AddGeometry(capacitance, arguments.geometry);
  AddOutput(capacitance, arguments.output);
  AddSolver(capacitance, arguments);
  capacitance.footer(kCapacitanceNote);

  CLI::App& nodes =
      add_command(Command::kNodes, "nodes", "Write the nodes at which densities are given");
  AddGeometry(nodes, arguments.geometry);
  AddOutput(nodes, arguments.output);

  AddGeometry(
      add_command(Command::kRegister, "register", "Send a geometry to a server and print its id"),
      arguments.geometry);

  add_command(Command::kList, "list", "List a server's geometries");

  CLI::App& info =
      add_command(Command::kInfo, "info",
                  "Describe a geometry, and how well it and any densities are resolved");
  AddGeometry(info, arguments.geometry);
  AddDensities(info, arguments.densities);

  add_command(Command::kDrop, "drop", "Remove a geometry from a server, for every client")
      .add_option("ID", arguments.id_to_drop, "As register prints it")
      ->type_name("")
      ->required();

  for (CLI::App* command : app.get_subcommands(nullptr))
    AddConnectionFlags(*command, arguments.server);

  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) {
      throw CLI::ValidationError(
          "give a command: eval, solve, capacitance, nodes, register, list, info or drop");
    }
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? ExitCode::kSuccess : ExitCode::kUsage;
  }
  return arguments;
}

}  // namespace layerpot::cli
