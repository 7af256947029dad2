// The layers of each of an element's cardinal polynomials, at many targets on or near it.
//
// Targets go through in vectors. Those that are too near for a Gauss rule on the whole tile go down
// one tree of its halves together, and those on the tile end with a polar rule.

#ifndef CORE_SOLVE_TILE_OPERATORS_TILE_MOMENTS_H_
#define CORE_SOLVE_TILE_OPERATORS_TILE_MOMENTS_H_

#include "core/math/matrix.h"
#include "core/solve/tile_operators/tile_part.h"

namespace layerpot::core {

struct MomentJob {
  // The rows x, y and z, in whole vectors.
  const Matrix& targets;
  // From this column on they are the element's own grid of this kind.
  int first_own = 0;
  GridKind own_grid = GridKind::kNodes;
  // Get a row for each node, from the given one on, and a column for each target. D is the
  // principal value on the tile. Either may be null.
  Matrix* single = nullptr;
  int single_row = 0;
  Matrix* dipole = nullptr;
  int dipole_row = 0;
  // Gives `single` six times the rows, for the kernel of S times each entry of e e^T in the order
  // of Symmetric3. e is the direction from the source to the target. `dipole` must be null.
  bool is_dyadic = false;
};

void TileMoments(const TileElement& element, const RuleTable& table, const MomentJob& job);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_TILE_MOMENTS_H_
