// A side of a cell, written about its nearest point to a target. See edge_rule.h.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_EDGE_ANCHOR_H_
#define CORE_KERNELS_LAPLACE_CLOSE_EDGE_ANCHOR_H_

#include <array>

#include "core/kernels/laplace/close/edge_rule.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// r(t + step) - x = offset + step * quotient(t + step), and step = center + width * sinh(s).
struct EdgeAnchor {
  // The arguments are those of EdgeRule::Append.
  EdgeAnchor(const EdgeCurve& edge, double from, double to, const LocalTarget& target,
             const EdgeTolerance& tolerances);

  double t = 0;
  Vec3 offset;
  std::array<Vec3, kMaxTerms> quotient;
  // What is left of the nearest point's parameter below the resolution of `t`.
  double center = 0;
  double width = 0;
  // Whether the nearest point of the continued curve lies beyond an end.
  bool is_at_end = false;
  // The relative error that meets the tolerances at this distance.
  double tolerance = 0;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_EDGE_ANCHOR_H_
