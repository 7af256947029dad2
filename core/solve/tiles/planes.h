// Merges flat faces that lie in one plane, and cuts them where others cross or end on them.
//
// Then no two flat tiles overlap, and they meet only along their sides. Where faces coincide, a
// conductor or a boundary takes the place of an interface, and two interfaces become one.

#ifndef CORE_SOLVE_TILES_PLANES_H_
#define CORE_SOLVE_TILES_PLANES_H_

#include <vector>

#include "absl/status/statusor.h"
#include "core/solve/tiles/layout.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

struct CutTiles {
  std::vector<Tile> tiles;
  // For each: whether anything but its neighbours in a closed mesh may touch it.
  std::vector<bool> is_crowded;
};

// INVALID_ARGUMENT for a short circuit, and for coincident faces that contradict each other.
absl::StatusOr<CutTiles> MergeAndCut(const TilingContext& context, std::vector<Tile> tiles);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_PLANES_H_
