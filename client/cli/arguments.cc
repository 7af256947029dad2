#include "client/cli/arguments.h"

#include <algorithm>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "client/cli/completion.h"
#include "client/cli/help_examples.h"
#include "client/cli/option_kinds.h"
#include "client/cli/solve_flags.h"
#include "client/cli/usage_checks.h"
#include "client/io/read.h"

namespace layerpot::cli {
namespace {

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
                  "Take only this physical group of a Gmsh file, or region of a VTK file: a "
                  "surface, or a volume's "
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
                  "Mesh files (.obj .stl .ply .off .msh .vtk .vtu .vtp .vert), FastCap files (.qui "
                  ".lst .neu), "
                  ".npy patches and shapes such as sphere:8:p=7, which form one surface; or the id "
                  "of a registered geometry")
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

void AddViscosity(CLI::App& command, Arguments& arguments) {
  AddNumber(command, "--viscosity", arguments.viscosity, "viscosity", "1e-50", "1e50",
            "Of a Stokes flow (default: 1)")
      ->type_name("MU");
}

void AddKernel(CLI::App& command, Arguments& arguments) {
  AddChoice<bool>(
      command, "--kernel", arguments.is_stokes, {{"laplace", false}, {"stokes", true}},
      "With stokes, a density is an array (n, 3) or three expressions such as '0;0;x', and "
      "a field is the velocity and the pressure (default: laplace)");
  AddViscosity(command, arguments);
}

void AddOutput(CLI::App& command, std::string& output, const std::string& kinds) {
  AddPath(command, "-o,--output", output, "A " + kinds + " file (default: CSV on standard output)");
}

void AddJson(CLI::App& command, bool& json) {
  command.add_flag("--json", json, "Print JSON, for scripts");
}

void AddGrid(CLI::App& command, GridArguments& grid, CLI::Option* targets) {
  AddParsed(command, "--slice", grid.slice, ParseSlice,
            "Targets on a plane: z=0.5, z for the middle, or A,B,C=D for A x + B y + C z = D")
      ->type_name("PLANE")
      ->excludes(targets);
  AddParsed(command, "--grid", grid.counts, ParseGridCounts,
            "Targets on a grid: N points along its longest side, or NXxNYxNZ. With --slice: N "
            "(default: 256) or NxM")
      ->type_name("COUNTS")
      ->excludes(targets);
  AddParsed(command, "--box", grid.box, ParseGridBox,
            "What the slice or grid spans (default: the surface's box and a margin)")
      ->type_name("XMIN,XMAX,YMIN,YMAX,ZMIN,ZMAX")
      ->excludes(targets);
}

void AddTargets(CLI::App& command, Arguments& arguments) {
  CLI::Option* targets =
      AddPath(
          command, "--targets", arguments.targets,
          "Points as a .npy array (n, 3), a text table, a .pqr file or a mesh's vertices; or the "
          "surface's own nodes")
          ->type_name("FILE|nodes");
  AddGrid(command, arguments.grid, targets);
  command.add_flag("--gradient", arguments.evaluate.gradient, "Add the x, y and z derivatives");
  command.add_flag_callback(
      "--hessian",
      [&arguments] { arguments.evaluate.gradient = arguments.evaluate.hessian = true; },
      "Add those, and the second derivatives xx, xy, xz, yy, yz and zz");
  AddOutput(command, arguments.output, ".npy, CSV, .vtu, .vti or .png");
  AddPath(command, "--status", arguments.status_output, "Write each target's status to this file");
}

void AddEvaluation(CLI::App& command, Arguments& arguments) {
  AddTargets(command, arguments);
  command.add_flag("--sum", arguments.sum, "Write S[slp] + D[dlp] instead of each layer");
  AddChoice<Side>(
      command, "--side", arguments.evaluate.side,
      {{"exterior", Side::kExterior}, {"interior", Side::kInterior}, {"average", Side::kAverage}},
      "The limit for targets on the surface (default: average)");
  AddNumber(command, "--tol", arguments.evaluate.tolerance, "tolerance", "1e-12", "1e-3",
            "Tolerance, from 1e-12 to 1e-3 (default: 1e-9)")
      ->type_name("TOL");
  AddChoice<Method>(command, "--method", arguments.evaluate.method,
                    {{"auto", Method::kAuto}, {"quaternion", Method::kQuaternion}},
                    "How close targets are evaluated (default: auto, which keeps --tol)");
  command.add_flag("--strict", arguments.strict,
                   "Exit with 1 unless every target's status is fine");
}

void AddSolveOutputs(CLI::App& command, Arguments& arguments) {
  AddDensityOptions(command, arguments.densities);
  AddTargets(command, arguments);
  AddPath(command, "--save-density", arguments.solve.density_output,
          "Write sigma and mu of u = S[sigma] + D[mu] at the nodes");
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
  CLI::App app(
      "Solves for fields and Stokes flows, and evaluates layer potentials at any distance from a "
      "surface.",
      "layerpot");
  app.set_version_flag("--version", "layerpot " LAYERPOT_VERSION);
  app.require_subcommand(0, 1);
  app.failure_message([](const CLI::App* root, const CLI::Error& error) {
    const std::vector<CLI::App*> commands = root->get_subcommands();
    return absl::StrCat("layerpot: ", error.what(), "\nRun 'layerpot ",
                        commands.empty() ? "" : commands[0]->get_name() + " ",
                        "--help' for usage.\n");
  });
  const auto add_command = [&](Command command, const char* name, const char* help,
                               const char* examples) -> CLI::App& {
    return *app.add_subcommand(name, help)->footer(examples)->callback([&arguments, command] {
      arguments.command = command;
      JoinHalves(arguments.geometry.sources);
      if (command == Command::kResistance) arguments.is_stokes = true;
      if (command == Command::kSolve || command == Command::kCapacitance ||
          command == Command::kResistance)
        SettleSolveFlags(arguments);
      if (const std::string fault = FindUsageFault(arguments); !fault.empty())
        throw CLI::ValidationError(fault);
    });
  };

  CLI::App& eval =
      add_command(Command::kEval, "eval", "Evaluate layer potentials at targets", kEvalExamples);
  AddGeometry(eval, arguments.geometry);
  AddDensities(eval, arguments.densities);
  AddKernel(eval, arguments);
  AddEvaluation(eval, arguments);

  CLI::App& solve =
      add_command(Command::kSolve, "solve",
                  "Solve a boundary value problem, and evaluate its solution", kSolveExamples);
  AddGeometry(solve, arguments.geometry);
  AddProblemFlags(solve, arguments.solve);
  AddKernel(solve, arguments);
  AddSolveOutputs(solve, arguments);
  AddSolverFlags(solve, arguments);

  CLI::App& capacitance =
      add_command(Command::kCapacitance, "capacitance",
                  "Print the capacitance matrix of the conductors", kCapacitanceExamples);
  AddGeometry(capacitance, arguments.geometry);
  AddCapacitanceFlags(capacitance, arguments.solve);
  AddOutput(capacitance, arguments.output, ".npy, CSV or .vtu");
  AddSolverFlags(capacitance, arguments);

  CLI::App& resistance = add_command(Command::kResistance, "resistance",
                                     "Print the resistance matrix of rigid bodies in Stokes flow",
                                     kResistanceExamples);
  AddGeometry(resistance, arguments.geometry);
  AddViscosity(resistance, arguments);
  resistance.add_flag("--inverse", arguments.solve.inverse,
                      "Write its inverse, the mobility matrix");
  AddOutput(resistance, arguments.output, ".npy or CSV");
  AddSolverFlags(resistance, arguments);

  CLI::App& nodes = add_command(Command::kNodes, "nodes",
                                "Write the nodes at which densities are given", kNodesExamples);
  AddGeometry(nodes, arguments.geometry);
  AddOutput(nodes, arguments.output, ".npy, CSV or .vtu");

  AddGeometry(add_command(Command::kRegister, "register",
                          "Send a geometry to a server and print its id", kRegisterExamples),
              arguments.geometry);

  AddJson(add_command(Command::kList, "list", "List a server's geometries", kListExamples),
          arguments.json);

  CLI::App& info = add_command(
      Command::kInfo, "info",
      "Describe a geometry and its regions, and how well it and any densities are resolved",
      kInfoExamples);
  AddGeometry(info, arguments.geometry);
  AddDensities(info, arguments.densities);
  AddJson(info, arguments.json);

  add_command(Command::kDrop, "drop", "Remove a geometry from a server, for every client",
              kDropExamples)
      .add_option("ID", arguments.id_to_drop, "As register prints it")
      ->type_name("")
      ->required();

  for (CLI::App* command : app.get_subcommands(nullptr))
    AddConnectionFlags(*command, arguments.server);

  std::optional<UserShell> shell;
  AddChoice<UserShell>(
      *app.add_subcommand("completion", "Print a shell's completion script")
           ->footer(kCompletionExamples),
      "SHELL", shell,
      {{"bash", UserShell::kBash}, {"zsh", UserShell::kZsh}, {"fish", UserShell::kFish}}, "")
      ->required();
  app.footer(kProgramExamples);

  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) {
      throw CLI::ValidationError(
          "give a command: eval, solve, capacitance, resistance, nodes, register, list, info or "
          "drop");
    }
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? ExitCode::kSuccess : ExitCode::kUsage;
  }
  if (!shell.has_value()) return arguments;
  std::cout << CompletionScript(app, *shell) << std::flush;
  return std::cout ? ExitCode::kSuccess : ExitCode::kFailure;
}

}  // namespace layerpot::cli
