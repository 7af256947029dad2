// Integrates the layers' kernels over a cell, for a target that lies on it.
//
// The square is cut into four triangles that meet at the target. Along rays from there, the area
// element cancels the kernels' 1 / distance, and Gauss rules converge. Across the rays, the
// rule of quadrature/sinh_rule.h deals with a target next to a side and with a long or skewed
// cell. Offsets from the target come from differences of Chebyshev polynomials, and keep their
// digits, as the double layer's cancellation needs.

#ifndef CORE_SOLVE_OPERATORS_SINGULAR_RULE_H_
#define CORE_SOLVE_OPERATORS_SINGULAR_RULE_H_

#include "core/geometry/cell.h"
#include "core/quadrature/series.h"
#include "core/quadrature/subdivision.h"

namespace layerpot::core {

// A panel's moments for one target are order^2 + 1 numbers: D[T_i(u) T_j(v)] at j order + i, and
// then S[1].
constexpr int MomentCount(int order) { return order * order + 1; }

// Adds the cell's part of its panel's moments, for the target at `at` in the cell's own square
// or a little outside it.
// Returns false, and adds nothing, if the cell is too far from a parallelogram and must be halved.
bool AddSingularMoments(const Cell& cell, const SubSquare& place, Uv at, int order,
                        double tolerance, double* moments);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_SINGULAR_RULE_H_
