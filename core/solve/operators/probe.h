// Evaluates a field once, at points of its own surface, by the engine's ordinary path. That path
// shares no near quadrature with the solver's operator, so it also checks the operator.

#ifndef CORE_SOLVE_OPERATORS_PROBE_H_
#define CORE_SOLVE_OPERATORS_PROBE_H_

#include <cstddef>
#include <span>

#include "absl/status/statusor.h"
#include "core/engine/engine.h"
#include "core/solve/operators/discretization.h"

namespace layerpot::core {

struct Spot {
  std::size_t panel = 0;
  Uv at;
};

// A point of a panel's square that no symmetry puts on another panel's side.
inline constexpr Uv kOffCenter = {0.137, -0.291};

// Keeps nothing but what it adds to the caches of the geometry.
absl::StatusOr<Results> Probe(const Discretization& nodes, LayerPair field,
                              std::span<const Spot> spots, const EvaluateSettings& options);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_PROBE_H_
