#include "client/cli/eval_command.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/densities.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/outputs.h"
#include "client/cli/report.h"
#include "client/cli/targets.h"

namespace layerpot::cli {
namespace {

// Speaks only of estimates above the tolerance, and of jumps that --continuity auto chose to keep.
void NoteResolution(const Arguments& arguments, const GeometryInfo& geometry,
                    const std::vector<FieldInfo>& fields) {
  std::vector<std::string> estimates;
  const auto consider = [&](const char* name, double relative_error) {
    if (relative_error <= arguments.evaluate.tolerance) return;
    estimates.push_back(absl::StrFormat("%s %.0e", name, relative_error));
  };
  consider("surface", geometry.surface_error / geometry.diameter);
  for (const auto& [flag, layer] :
       {std::pair("--slp", &FieldInfo::slp), std::pair("--dlp", &FieldInfo::dlp)}) {
    double worst_error = 0;
    DensityInfo most_jumps;
    for (const FieldInfo& field : fields) {
      const DensityInfo density = (field.*layer).value_or(DensityInfo{});
      worst_error = std::max(worst_error, density.relative_error);
      if (density.jump_edge_count > most_jumps.jump_edge_count) most_jumps = density;
    }
    consider(flag, worst_error);
    if (arguments.densities.continuity == Continuity::kAuto && most_jumps.jump_edge_count > 0) {
      Note(
          absl::StrCat(flag, " keeps its jumps across ", most_jumps.jump_edge_count, " of ",
                       Count(most_jumps.jump_edge_count + most_jumps.continuous_edge_count, "edge"),
                       " (see --continuity)"));
    }
  }
  if (estimates.empty()) return;
  Note("estimated relative error of the input's interpolation, which --tol does not cover: " +
       absl::StrJoin(estimates, ", "));
}

}  // namespace

absl::Status RunEval(const Client& client, const Arguments& arguments) {
  absl::StatusOr<Targets> targets = Targets::Read(arguments);
  if (!targets.ok()) return targets.status();

  const absl::StatusOr<Geometry> geometry = LoadGeometry(client, arguments.geometry);
  if (!geometry.ok()) return geometry.status();
  LazyNodes nodes(*geometry);
  if (absl::Status status = targets->Place(arguments, geometry->info(), nodes); !status.ok())
    return status;

  absl::StatusOr<NamedFields> named = LoadFields(arguments, geometry->info(), nodes);
  if (!named.ok()) return named.status();
  absl::StatusOr<Outputs> outputs = Outputs::Open(arguments, *geometry, *targets, named->names);
  if (!outputs.ok()) return outputs.status();

  const std::optional<Fluid> fluid = arguments.fluid();
  const absl::StatusOr<Potential> potential =
      fluid ? geometry->Flows(std::move(named->fields), *fluid)
            : geometry->Potentials(std::move(named->fields));
  if (!potential.ok()) return potential.status();
  NoteResolution(arguments, geometry->info(), potential->info());
  return outputs->Fill(*potential);
}

}  // namespace layerpot::cli
