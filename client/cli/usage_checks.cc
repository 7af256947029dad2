#include "client/cli/usage_checks.h"

#include <algorithm>
#include <filesystem>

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
  if (arguments.command == Command::kSolve && !arguments.has_targets() &&
      (arguments.solve.density_output.empty() || arguments.output != "-" ||
       !arguments.status_output.empty())) {
    return "solve needs --targets, --slice or --grid, unless --save-density is its only output";
  }
  const GridArguments& grid = arguments.grid;
  if (grid.box.has_value() && !grid.is_given()) return "--box needs --slice or --grid";
  if (grid.slice.has_value() && grid.counts.size() == 3)
    return "with --slice, --grid takes one count or two";
  if (!grid.slice.has_value() && grid.counts.size() == 2)
    return "without --slice, --grid takes one count or three";
  return "";
}

std::string FormatFault(const Arguments& arguments) {
  if (KindOfFile(arguments.status_output) != FileKind::kTable)
    return "--status writes .npy or text; a .vtu or .vti file of the results has the statuses too";
  if (KindOfFile(arguments.solve.density_output) != FileKind::kTable)
    return "--save-density writes .npy or CSV";
  const FileKind kind = KindOfFile(arguments.output);
  if (kind == FileKind::kTable) return "";
  if (arguments.command == Command::kCapacitance) return "capacitance writes .npy or CSV";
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
  const std::string& densities = arguments.solve.density_output;
  if (arguments.has_targets() &&
      (is_same(densities, arguments.output) || is_same(densities, arguments.status_output))) {
    return "--save-density needs a destination of its own";
  }
  return "";
}

}  // namespace

std::string FindUsageFault(const Arguments& arguments) {
  for (const auto check : {GeometryFault, InputFault, FormatFault, DestinationFault}) {
    if (std::string fault = check(arguments); !fault.empty()) return fault;
  }
  return "";
}

}  // namespace layerpot::cli
