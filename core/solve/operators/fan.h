// What the vector kernel of singular_rule.cc takes. A fan is a set of rays from the pole to one
// side of a cell. The parameter a runs along that side, and b across it.

#ifndef CORE_SOLVE_OPERATORS_FAN_H_
#define CORE_SOLVE_OPERATORS_FAN_H_

#include <array>
#include <vector>

#include "core/math/vec3.h"
#include "core/quadrature/grid.h"

namespace layerpot::core {

struct Fan {
  // The pole's a, and each T_k there.
  double a = 0;
  std::array<double, kMaxTerms> at_target = {};
  // For each ray, padded to whole vectors: its change of a up to the side, and its weight.
  std::vector<double> steps;
  std::vector<double> weights;
  // Moments are of T_k(panel_middle + panel_half a), for k below `order`.
  int order = 0;
  // Whether they are those of the single layer.
  bool is_single = false;
  double panel_middle = 0;
  double panel_half = 1;
};

// The line of constant b that lies at the fraction `radius` of each ray.
struct Arc {
  double radius = 0;
  // The map and its derivative in b, as series in a.
  int terms = 0;
  std::array<Vec3, kMaxTerms> curve;
  std::array<Vec3, kMaxTerms> across;
  // From the target to the line's point with the pole's a.
  Vec3 offset;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_FAN_H_
