// How the connected parts of a closed surface lie within each other.

#ifndef CORE_SOLVE_FORMULATIONS_BODIES_H_
#define CORE_SOLVE_FORMULATIONS_BODIES_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/solve/operators/discretization.h"

namespace layerpot::core {

struct Body {
  // Whether its normals point into what it encloses.
  bool is_cavity = false;
  // The innermost body round it. That of a cavity is no cavity, and the other way round.
  std::optional<std::uint32_t> parent;
};

// FAILED_PRECONDITION if the surface is open or wound both ways, or crosses or touches itself.
absl::Status CheckClosed(const BuiltGeometry& geometry);

// FAILED_PRECONDITION, with the cause, unless the surface bounds a solid that its normals point out
// of. `nodes` must be unrefined.
absl::StatusOr<std::vector<Body>> SurveyBodies(const Discretization& nodes, int threads);

// The body that is the outer boundary of the region on one side of `body`. Nothing for the
// unbounded region.
inline std::optional<std::uint32_t> RegionBeside(const std::vector<Body>& bodies,
                                                 std::uint32_t body, bool interior) {
  return bodies[body].is_cavity == interior ? bodies[body].parent : body;
}

}  // namespace layerpot::core

#endif  // CORE_SOLVE_FORMULATIONS_BODIES_H_
