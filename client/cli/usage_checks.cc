#include "client/cli/usage_checks.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <utility>
#include <vector>

#include "client/cli/file_kind.h"
#include "client/cli/geometry.h"
#include "client/io/input_file.h"

namespace layerpot::cli {
namespace {

std::string GeometryFault(const Arguments& arguments) {
  const GeometryArguments& geometry = arguments.geometry;
  if (std::any_of(geometry.sources.begin(), geometry.sources.end(), IsGeometryId) &&
      (geometry.sources.size() > 1 || !geometry.MeshFlags().empty() ||
       !geometry.patch_nodes.empty())) {
    return "an id names a finished geometry: it takes no other parts, --patch-nodes or mesh "
           "options";
  }
  const auto is_gmsh = [](const std::string& source) { return io::HasExtension(source, ".msh"); };
  if (!geometry.groups.empty() &&
      std::none_of(geometry.sources.begin(), geometry.sources.end(), is_gmsh)) {
    return "--group needs a Gmsh file";
  }
  return "";
}

std::string InputFault(const Arguments& arguments) {
  if (arguments.command == Command::kEval) {
    if (arguments.densities.slp.empty() && arguments.densities.dlp.empty())
      return "eval needs --slp, --dlp or both";
    if (!arguments.has_targets()) return "eval needs --targets, --slice or --grid";
  }
  const GridArguments& grid = arguments.grid;
  if (grid.box.has_value() && !grid.is_given()) return "--box needs --slice or --grid";
  if (grid.slice.has_value() && grid.counts.size() == 3)
    return "with --slice, --grid takes one count or two";
  if (!grid.slice.has_value() && grid.counts.size() == 2)
    return "without --slice, --grid takes one count or three";
  return "";
}

std::string SolveFault(const Arguments& arguments) {
  if (arguments.command != Command::kSolve) return "";
  const SolveArguments& solve = arguments.solve;
  if (!solve.neumann.empty() && !solve.domain.has_value())
    return "--neumann needs --domain, which says on what side of the surface the field is";
  if (arguments.has_targets()) return "";
  if (arguments.output != "-" || !arguments.status_output.empty())
    return "solve needs --targets, --slice or --grid for -o and --status";
  if (solve.report_output.empty() && solve.surface_output.empty() && solve.density_output.empty())
    return "solve needs --targets, --slice or --grid, or else --report, --surface or "
           "--save-density";
  return "";
}

std::string FlowFault(const Arguments& arguments) {
  if (!arguments.is_stokes) return arguments.viscosity ? "--viscosity needs --kernel stokes" : "";
  const SolveArguments& solve = arguments.solve;
  if (solve.problem == Problem::kInteriorNeumann || solve.problem == Problem::kExteriorNeumann)
    return "--kernel stokes takes a given velocity: interior-dirichlet or exterior-dirichlet";
  for (const auto& [flag, is_given] :
       {std::pair("--hessian", arguments.evaluate.hessian),
        std::pair("--method quaternion", arguments.evaluate.method == Method::kQuaternion),
        std::pair("--neumann", !solve.neumann.empty()),
        std::pair("--floating", !solve.floating.empty()),
        std::pair("--interface", !solve.interfaces.empty()),
        std::pair("--permittivity", solve.permittivity.has_value()),
        std::pair("--charges", !solve.charges.empty()),
        std::pair("--background-gradient", solve.background_gradient != std::array<double, 3>{}),
        std::pair("--surface", !solve.surface_output.empty()),
        std::pair("--save-density", !solve.density_output.empty())}) {
    if (is_given) return std::string(flag) + " does not go with --kernel stokes";
  }
  return "";
}

std::string FormatFault(const Arguments& arguments) {
  if (KindOfFile(arguments.status_output) != FileKind::kTable)
    return "--status writes .npy or text; a .vtu or .vti file of the results has the statuses too";
  if (KindOfFile(arguments.solve.density_output) != FileKind::kTable)
    return "--save-density writes .npy or CSV";
  const std::string& surface = arguments.solve.surface_output;
  if (!surface.empty() && KindOfFile(surface) != FileKind::kVtu) return "--surface writes .vtu";
  const FileKind kind = KindOfFile(arguments.output);
  if (kind == FileKind::kTable) return "";
  if (arguments.command == Command::kCapacitance)
    return "capacitance writes .npy or CSV, or its surface as .vtu";
  if (arguments.command == Command::kResistance) return "resistance writes .npy or CSV";
  if (kind == FileKind::kVtu) return "";
  if (arguments.command == Command::kNodes) return "nodes writes .npy, CSV or .vtu";
  if (kind == FileKind::kPng && !arguments.grid.slice) return "a .png file needs --slice";
  return arguments.grid.is_given() ? "" : "a .vti file needs --slice or --grid; try .vtu";
}

std::string DestinationFault(const Arguments& arguments) {
  const auto is_same = [](const std::string& a, const std::string& b) {
    return !a.empty() && std::filesystem::path(a).lexically_normal() ==
                             std::filesystem::path(b).lexically_normal();
  };
  if (is_same(arguments.output, arguments.status_output))
    return "--status and the results need different destinations";
  std::vector<std::string> taken = {arguments.status_output};
  if (arguments.command != Command::kSolve || arguments.has_targets())
    taken.push_back(arguments.output);
  const SolveArguments& solve = arguments.solve;
  for (const auto& [flag, path] :
       {std::pair("--save-density", solve.density_output),
        std::pair("--surface", solve.surface_output), std::pair("--report", solve.report_output)}) {
    for (const std::string& other : taken) {
      if (is_same(path, other)) return std::string(flag) + " needs a destination of its own";
    }
    taken.push_back(path);
  }
  return "";
}

}  // namespace

std::string FindUsageFault(const Arguments& arguments) {
  for (const auto check :
       {GeometryFault, InputFault, FlowFault, SolveFault, FormatFault, DestinationFault}) {
    if (std::string fault = check(arguments); !fault.empty()) return fault;
  }
  return "";
}

}  // namespace layerpot::cli
