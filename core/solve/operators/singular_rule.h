// Integrates the layers' kernels over a cell, for a target that lies on it or just above it.
//
// The square is cut into four triangles that meet at the pole, the point under the target. Along
// rays from there, the area element cancels the kernels' 1 / distance, and Gauss rules converge.
// For a target off the surface, they are graded towards the pole. Across the rays, the
// rule of quadrature/sinh_rule.h deals with a pole next to a side and with a long or skewed
// cell. Offsets from the pole come from differences of Chebyshev polynomials, and keep their
// digits, as the double layer's cancellation needs.

#ifndef CORE_SOLVE_OPERATORS_SINGULAR_RULE_H_
#define CORE_SOLVE_OPERATORS_SINGULAR_RULE_H_

#include <optional>

#include "core/geometry/cell.h"
#include "core/quadrature/series.h"
#include "core/quadrature/subdivision.h"
#include "layerpot/operator.h"

namespace layerpot::core {

// A panel's moments for one target are order^2 + 1 numbers: the layer of T_i(u) T_j(v) at
// j order + i, and then S[1].
constexpr int MomentCount(int order) { return order * order + 1; }

struct MomentKind {
  int order = 0;
  LayerKind layer = LayerKind::kDouble;
  // Whether they must serve any density, and targets at any distance. Otherwise they are cheaper,
  // and serve densities whose coefficients fall, at the nodes.
  bool is_general = false;
};

// A pole may lie this far out in a cell's square.
inline constexpr double kPoleReach = 1.05;

struct Pole {
  // In the cell's own square, or a little outside it.
  Uv at;
  // What `at` lacks by its rounding. Beside a side, that is much of the distance.
  Uv rest = {};
  // From the pole to the target. Where it is 0, the moments are principal values.
  Vec3 lift = {};
};

// Nothing if the target is not low above the cell.
std::optional<Pole> FindPole(const Cell& cell, const ExactVec3& target);

// Adds the cell's part of its panel's moments.
// Returns false, and adds nothing, if the cell is too far from a parallelogram and must be halved.
bool AddSingularMoments(const Cell& cell, const SubSquare& place, const Pole& pole,
                        const MomentKind& kind, double tolerance, double* moments);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_SINGULAR_RULE_H_
