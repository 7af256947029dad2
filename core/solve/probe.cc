#include "core/solve/probe.h"

#include <utility>
#include <vector>

#include "core/solve/scratch.h"

namespace layerpot::core {

absl::StatusOr<Results> Probe(const Discretization& nodes, Field field, std::span<const Spot> spots,
                              const EvaluateOptions& options) {
  std::size_t bytes = 128 * spots.size();
  for (const Density* density : {field.slp.get(), field.dlp.get()})
    bytes += density != nullptr ? density->memory_bytes() : 0;
  const ScratchBytes scratch(bytes);
  std::vector<double> points;
  points.reserve(3 * spots.size());
  for (const auto& [panel, at] : spots) {
    Checkpoint();
    const Vec3 point = nodes.PointAt(panel, at);
    points.insert(points.end(), {point.x, point.y, point.z});
  }
  const auto potential = Potential::Create({std::move(field)});
  if (!potential.ok()) return potential.status();
  const FreedOnExit freed(**potential);
  return (*potential)->Evaluate(points, options);
}

}  // namespace layerpot::core
