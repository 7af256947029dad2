// Finds what each side of each tile meets, and at which angles.

#ifndef CORE_SOLVE_TILES_JOINTS_H_
#define CORE_SOLVE_TILES_JOINTS_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/solve/tiles/layout.h"
#include "core/solve/tiles/planes.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

// A tile has two faces: 2 tile is its front, which the normal points to, and 2 tile + 1 its back.
using FaceIndex = std::uint32_t;

// The space between a face of a tile and the next sheet round one of its sides.
struct Opening {
  float angle = 0;
  // The face that bounds it on the other side. At a free edge, that is the tile's other face.
  FaceIndex other = 0;
};

// A stretch of a side along which the same sheets meet.
struct Joint {
  std::uint32_t tile = 0;
  int side = 0;
  // In the side's own parameter.
  double from = -1;
  double to = 1;
  // How many other sheets leave it.
  int sheets = 0;
  // At the tile's front and back.
  std::array<Opening, 2> wedges;
  // If just one does, and ends there: its side.
  std::optional<int> partner_side;
  // False among slivers that are as narrow as the rounding of the input.
  bool is_clear = true;
};

// Sorted by tile, side and place.
std::vector<Joint> FindJoints(const TilingContext& context, const CutTiles& cut);

// Gives sides that run against each other the same line, and returns the first number that no
// line has. `joints` must be those of `tiles`.
std::int64_t NumberLines(const TilingContext& context, std::span<const Joint> joints,
                         std::span<Tile> tiles);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_JOINTS_H_
