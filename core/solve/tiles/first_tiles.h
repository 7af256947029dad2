// The panels of a geometry as tiles, each with its role.

#ifndef CORE_SOLVE_TILES_FIRST_TILES_H_
#define CORE_SOLVE_TILES_FIRST_TILES_H_

#include <vector>

#include "core/solve/tiles/layout.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

// TilingContext::slack for this surface.
double SlackOf(const PanelSurface& surface);

std::vector<Tile> FirstTiles(const TilingContext& context);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_FIRST_TILES_H_
