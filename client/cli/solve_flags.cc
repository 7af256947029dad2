#include "client/cli/solve_flags.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"
#include "client/cli/file_kind.h"
#include "client/cli/option_kinds.h"

namespace layerpot::cli {
namespace {

constexpr char kProblemGroup[] = "Problem";
// The largest tolerance that an evaluation takes.
constexpr double kLoosestEvaluation = 1e-3;

// Nothing unless `text` is `count` finite numbers between `separator`s.
std::optional<std::vector<double>> ParseNumbers(const std::string& text, char separator,
                                                std::size_t count) {
  std::vector<double> numbers;
  for (const absl::string_view word : absl::StrSplit(text, separator)) {
    if (!absl::SimpleAtod(word, &numbers.emplace_back()) || !std::isfinite(numbers.back()))
      return std::nullopt;
  }
  return numbers.size() == count ? std::optional(numbers) : std::nullopt;
}

absl::StatusOr<std::array<double, 3>> ParseGradient(const std::string& text) {
  if (const auto xyz = ParseNumbers(text, ',', 3))
    return std::array{(*xyz)[0], (*xyz)[1], (*xyz)[2]};
  return absl::InvalidArgumentError("needs three numbers, as in 0,0,-1, not '" + text + "'");
}

InterfaceArgument ParseInterface(const std::string& text) {
  const std::size_t equals = text.rfind('=');
  const auto sides = equals == std::string::npos || equals == 0
                         ? std::nullopt
                         : ParseNumbers(text.substr(equals + 1), ':', 2);
  if (!sides) {
    throw CLI::ValidationError("--interface",
                               "needs REGION=INSIDE:OUTSIDE, as in glass=4:1, not '" + text + "'");
  }
  if (std::ranges::min(*sides) < 0 || std::ranges::max(*sides) == 0) {
    throw CLI::ValidationError(
        "--interface",
        "in '" + text + "', one permittivity must be positive, and neither negative");
  }
  return {.regions = text.substr(0, equals), .inside = (*sides)[0], .outside = (*sides)[1]};
}

std::string CheckHasValue(const std::string& text) {
  const std::size_t equals = text.find('=', 1);
  if (equals != std::string::npos && equals + 1 < text.size()) return "";
  return "needs REGION=DENSITY, as in body_0=1, not '" + text + "'";
}

CLI::Option* Repeatable(CLI::Option* option, const std::string& form) {
  return option->type_name(form)
      ->allow_extra_args(false)
      ->check(CheckNotEmpty)
      ->group(kProblemGroup);
}

// Returns --interface.
CLI::Option* AddMedia(CLI::App& command, SolveArguments& solve) {
  const auto add = [&solve](const std::vector<std::string>& texts) {
    for (const std::string& text : texts) solve.interfaces.push_back(ParseInterface(text));
  };
  CLI::Option* interface = Repeatable(
      command.add_option_function<std::vector<std::string>>(
          "--interface", add,
          "The permittivities on the two sides of a region; if it is open, its normals point "
          "OUTSIDE; 0 insulates"),
      "REGION=INSIDE:OUTSIDE");
  AddNumber(command, "--permittivity", solve.permittivity, "permittivity", "1e-100", "1e100",
            "Of a medium with no interfaces (default: 1)")
      ->type_name("E")
      ->group(kProblemGroup);
  return interface;
}

void AddPointSources(CLI::App& command, SolveArguments& solve) {
  CLI::Option* charges =
      AddPath(
          command, "--charges", solve.charges,
          "Point sources: a table or .npy array x,y,z,q, with px,py,pz for dipoles; or a .pqr file")
          ->group(kProblemGroup);
  AddParsed(command, "--background-gradient", solve.background_gradient, ParseGradient,
            "Far away, u tends to the linear function with this gradient")
      ->type_name("X,Y,Z")
      ->group(kProblemGroup);
  command.add_flag("--reaction", solve.reaction, "Write u less the sources' own field")
      ->needs(charges)
      ->group(kProblemGroup);
}

// Returns --problem.
CLI::Option* AddShortForm(CLI::App& command, SolveArguments& solve) {
  CLI::Option* problem =
      AddChoice<Problem>(command, "--problem", solve.problem,
                         {{"interior-dirichlet", Problem::kInteriorDirichlet},
                          {"exterior-dirichlet", Problem::kExteriorDirichlet},
                          {"interior-neumann", Problem::kInteriorNeumann},
                          {"exterior-neumann", Problem::kExteriorNeumann}},
                         "The domain, and one kind of condition on all of the surface")
          ->group(kProblemGroup);
  CLI::Option* data = Repeatable(
      command.add_option("--data", solve.data, "For --problem: u or du/dn; each gives a solution"),
      "DENSITY");
  data->needs(problem);
  return problem->needs(data);
}

}  // namespace

void AddProblemFlags(CLI::App& command, SolveArguments& solve) {
  const std::vector<CLI::Option*> long_form = {
      AddChoice<Side>(command, "--domain", solve.domain,
                      {{"exterior", Side::kExterior}, {"interior", Side::kInterior}},
                      "The side of a closed surface that the field is on (default: all space)")
          ->group(kProblemGroup),
      Repeatable(
          command.add_option("--dirichlet", solve.dirichlet,
                             "u on a region: a .npy or CSV file, field:NAME of the mesh file, "
                             "or an expression in x y z nx ny nz H body"),
          "REGION=DENSITY")
          ->check(CheckHasValue),
      Repeatable(command.add_option("--neumann", solve.neumann,
                                    "du/dn along the outward normal, likewise; needs --domain"),
                 "REGION=DENSITY")
          ->check(CheckHasValue),
      Repeatable(command.add_option(
                     "--floating", solve.floating,
                     "One conductor at an unknown potential, with this charge (default: 0)"),
                 "REGION[=CHARGE]"),
      AddMedia(command, solve)};
  AddPointSources(command, solve);
  CLI::Option* problem = AddShortForm(command, solve);
  for (CLI::Option* option : long_form) problem->excludes(option);
}

void AddCapacitanceFlags(CLI::App& command, SolveArguments& solve) {
  Repeatable(
      command.add_option("--conductor", solve.conductors,
                         "One conductor; may be repeated (default: a FastCap file's names, or "
                         "the bodies that are no interface)"),
      "REGION");
  AddMedia(command, solve);
  AddChoice<LengthUnit>(
      command, "--unit", solve.unit,
      {{"m", {"m", 1}}, {"mm", {"mm", 1e-3}}, {"um", {"um", 1e-6}}, {"nm", {"nm", 1e-9}}},
      "What a length of 1 is; gives farads")
      ->group(kProblemGroup);
}

void AddSolverFlags(CLI::App& command, Arguments& arguments) {
  FieldOptions& options = arguments.solve.options;
  AddPath(command, "--report", arguments.solve.report_output,
          "Write charges, potentials and the energy, or forces, and the estimated error as JSON");
  if (command.get_name() != "resistance") {
    AddPath(command, "--surface", arguments.solve.surface_output,
            "Write the surface's charge density, field strength and potential as .vtu");
  }
  AddNumber(command, "--tol", options.tolerance, "tolerance", "1e-12", "1e-2",
            "The goal for the answer, from 1e-12 to 1e-2 (default: 1e-9 on a smooth surface, and "
            "1e-4 or less on one with edges)")
      ->type_name("TOL");
  CLI::Option* no_refine = command.add_flag_callback(
      "--no-refine", [&options] { options.refine = false; }, "Stop after the first round");
  command.add_option("--max-nodes", options.max_nodes, "Refine up to this many unknowns")
      ->type_name("N")
      ->check(CLI::Range(1, 2'000'000'000).description(""))
      ->excludes(no_refine);
  command
      .add_option("--max-iterations", options.max_iterations,
                  "For each run of GMRES (default: 500)")
      ->type_name("N")
      ->check(CLI::Range(1, 10'000).description(""));
  command.add_flag("--strict", arguments.strict,
                   "Exit with 1 if the solver warns, or a target's status is not fine");
}

void SettleSolveFlags(Arguments& arguments) {
  SolveArguments& solve = arguments.solve;
  if (solve.problem.has_value()) {
    const bool is_interior =
        solve.problem == Problem::kInteriorDirichlet || solve.problem == Problem::kInteriorNeumann;
    solve.domain = is_interior ? Side::kInterior : Side::kExterior;
  }
  if (solve.domain.has_value()) arguments.evaluate.side = *solve.domain;
  if (solve.options.tolerance.has_value())
    arguments.evaluate.tolerance = std::min(*solve.options.tolerance, kLoosestEvaluation);
  if (!arguments.has_targets() && !arguments.is_stokes && solve.surface_output.empty() &&
      KindOfFile(arguments.output) == FileKind::kVtu) {
    solve.surface_output = std::exchange(arguments.output, "-");
  }
  solve.options.densities = !solve.density_output.empty();
  solve.options.surface = !solve.surface_output.empty();
  solve.options.charges_only =
      !arguments.has_targets() && !solve.options.densities && !solve.options.surface;
}

}  // namespace layerpot::cli
