#include "core/solve/operators/probe.h"

#include <utility>
#include <vector>

#include "core/engine/prepared_fields.h"
#include "core/runtime/memory.h"

namespace layerpot::core {

absl::StatusOr<Results> Probe(const Discretization& nodes, LayerPair field,
                              std::span<const Spot> spots, const EvaluateSettings& options) {
  std::size_t bytes = 128 * spots.size();
  for (const BuiltDensity* density : {field.slp.get(), field.dlp.get()})
    bytes += density != nullptr ? density->memory_bytes() : 0;
  const auto scratch = ByteCounter::Reserving(bytes);
  std::vector<double> points;
  points.reserve(3 * spots.size());
  for (const auto& [panel, at] : spots) {
    Checkpoint();
    const Vec3 point = nodes.PointAt(panel, at);
    points.insert(points.end(), {point.x, point.y, point.z});
  }
  return EvaluateOnce(FieldSet::Create({std::move(field)}), points, options);
}

}  // namespace layerpot::core
