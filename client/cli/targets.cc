#include "client/cli/targets.h"

#include <utility>

#include "client/cli/report.h"
#include "client/io/read.h"

namespace layerpot::cli {

constexpr char kOwnNodes[] = "nodes";

absl::StatusOr<Targets> Targets::Read(const Arguments& arguments) {
  Targets targets;
  if (arguments.targets.empty() || arguments.targets == kOwnNodes) return targets;
  io::Notes notes;
  absl::StatusOr<std::vector<double>> points = io::ReadTargets(arguments.targets, &notes);
  for (const std::string& note : notes) Note(note);
  if (!points.ok()) return points.status();
  targets.points_ = *std::move(points);
  return targets;
}

absl::Status Targets::Place(const Arguments& arguments, const GeometryInfo& geometry,
                            LazyNodes& nodes) {
  if (arguments.grid.is_given()) {
    const absl::StatusOr<io::Lattice> lattice = MakeLattice(arguments.grid, geometry);
    if (!lattice.ok()) return lattice.status();
    lattice_ = *lattice;
    points_ = lattice->Points();
  } else if (arguments.targets == kOwnNodes) {
    if (!nodes.Get().ok()) return nodes.Get().status();
    points_ = nodes.Get()->points;
  }
  return absl::OkStatus();
}

}  // namespace layerpot::cli
