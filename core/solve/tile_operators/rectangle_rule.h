// Integrates the layers over a whole rectangle, for one target on it or close to it.
//
// The kernel's singularity lies at one place along each parameter, whatever the other is. So the
// product of two sinh rules serves, with no halving. Layouts consist of little but rectangles.

#ifndef CORE_SOLVE_TILE_OPERATORS_RECTANGLE_RULE_H_
#define CORE_SOLVE_TILE_OPERATORS_RECTANGLE_RULE_H_

#include <optional>

#include "core/solve/tile_operators/tile_part.h"

namespace layerpot::core {

bool IsRectangle(const Tile& tile);

// Writes S and D of each cardinal polynomial. `own` has the parameters of a target on the tile.
// Either output may be null.
void RectangleMoments(const TileBasis& basis, const Vec3& target, std::optional<Uv> own,
                      double* single, double* dipole);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_RECTANGLE_RULE_H_
