// Works out where there is a field, and the permittivity there.

#ifndef CORE_SOLVE_TILES_MEDIA_H_
#define CORE_SOLVE_TILES_MEDIA_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/solve/tiles/layout.h"
#include "core/solve/tiles/spaces.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

// For each thing of `spaces`: whether the field beside it is of no account, because it lies beyond
// the domain, or within a conductor that holds nothing else. FAILED_PRECONDITION if there is a
// domain, but its boundary is not closed.
absl::StatusOr<std::vector<bool>> FindIdleThings(const TilingContext& context,
                                                 std::span<const Tile> tiles, const Spaces& spaces);

// The permittivity beside each thing, which is 0 beyond the domain. INVALID_ARGUMENT for a
// contradiction.
absl::StatusOr<std::vector<double>> FindMedia(const TilingContext& context,
                                              std::span<const Tile> tiles, const Spaces& spaces,
                                              const std::vector<bool>& is_idle);

// For each thing, the number of its basin, or -1. A basin is a bounded part of space that conducts
// and has no conductor on its boundary, so that u there is fixed only up to a constant. The tiles
// must have their permittivities.
std::vector<int> FindBasins(const TilingContext& context, std::span<const Tile> tiles,
                            const Spaces& spaces, std::span<const double> media);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_MEDIA_H_
