// A point of a surface at which densities are given.

#ifndef CORE_GEOMETRY_NODE_H_
#define CORE_GEOMETRY_NODE_H_

#include <array>
#include <cstdint>

namespace layerpot::core {

struct Node {
  std::array<double, 3> point = {};
  std::array<double, 3> normal = {};
  double weight = 0;
  // -1 on the unit sphere.
  double mean_curvature = 0;
  std::uint32_t body = 0;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_NODE_H_
