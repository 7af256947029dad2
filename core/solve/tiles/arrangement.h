// From the panels of a geometry to the tiles of a problem: merged, cut, rid of what is buried, and
// with the media and the edges of each known. It does not depend on the values of the data.

#ifndef CORE_SOLVE_TILES_ARRANGEMENT_H_
#define CORE_SOLVE_TILES_ARRANGEMENT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/solve/tiles/layout.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

struct Arrangement {
  std::size_t memory_bytes() const;

  std::vector<Tile> tiles;
  // As in TilingContext.
  double slack = 0;
  // No side of a tile has this line or a higher one.
  std::int64_t line_count = 0;
  // The permittivity far away, and at each source.
  double far_medium = 1;
  std::vector<double> source_media;
  // As FindBasins numbers them.
  int basin_count = 0;
  std::vector<int> source_basins;
  // Whether any tile has a free edge, a crease or a junction that the field feels.
  bool has_edges = false;
  // A point where an interface just ends. It then stands for one that goes on.
  std::optional<Vec3> loose_end;
  // A point where two conductors at different potentials share an edge.
  std::optional<Vec3> jump;
};

// Fails, with the names and the place, for a short circuit, a contradiction, a source that lies on
// the surface or where there is no field, and a domain whose boundary is open.
absl::StatusOr<Arrangement> Arrange(const PanelSurface& surface, const ProblemLayout& layout);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_ARRANGEMENT_H_
