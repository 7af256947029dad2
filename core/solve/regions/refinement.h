// Chooses the first discretization, and each next one from the errors of the last.
//
// Each direction of each tile has an order of its own. It is raised while that pays, then graded
// towards sharp sides, and at last the tile is split.

#ifndef CORE_SOLVE_REGIONS_REFINEMENT_H_
#define CORE_SOLVE_REGIONS_REFINEMENT_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/solve/regions/estimate.h"
#include "core/solve/regions/setting.h"
#include "core/solve/tile_operators/tile_element.h"

namespace layerpot::core {

struct Elements {
  std::size_t NodeCount() const;

  std::vector<TileElement> all;
  // As Arrangement::line_count.
  std::int64_t line_count = 0;
};

// `tolerance` is the goal. The orders are lowered to keep within `max_nodes`, if they can be.
Elements FirstElements(const Setting& setting, double tolerance, std::size_t max_nodes);

// The errors that the next round should have.
struct RefinementGoal {
  // For each DirectionError::value. Infinite if u does not matter.
  double value = 0;
  // For the sum of all DirectionError::energy, over what it is now.
  double energy_ratio = 1;
  std::size_t max_nodes = 0;
};

// Comes as near to `goal` as its nodes allow. `errors` are those of `elements`.
Elements Refine(const Setting& setting, std::span<const TileElement> elements,
                std::int64_t line_count, std::span<const ElementError> errors,
                const RefinementGoal& goal);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_REFINEMENT_H_
