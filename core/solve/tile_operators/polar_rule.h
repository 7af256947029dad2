// Integrates the layers over a part of a tile, for a target that lies on that part or just beside
// it.
//
// The part is cut into four triangles that meet at the target. Along rays from there the area
// element cancels the kernel's 1 / distance. Across the rays, a sinh rule deals with a target next
// to a side, and with a long or skewed part.

#ifndef CORE_SOLVE_TILE_OPERATORS_POLAR_RULE_H_
#define CORE_SOLVE_TILE_OPERATORS_POLAR_RULE_H_

#include "core/solve/tile_operators/tile_part.h"

namespace layerpot::core {

// Gradings may change their slope by this much over a part that takes the rule.
inline constexpr double kMostUnevenness = 0.7;

// Adds S and D of each cardinal polynomial at the parameters `target`. Either output may be null.
// Returns false, and adds nothing, if the part is too far from a parallelogram.
bool AddPolarMoments(const TileBasis& basis, const TilePart& part, Uv target, double* single,
                     double* dipole);

// The same for MomentJob::is_dyadic.
bool AddPolarDyads(const TileBasis& basis, const TilePart& part, Uv target, double* dyads);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_POLAR_RULE_H_
