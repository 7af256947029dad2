// An order of targets in which neighbours in space come together, and so share what is in the
// cache.

#ifndef CORE_EVALUATE_SPATIAL_ORDER_H_
#define CORE_EVALUATE_SPATIAL_ORDER_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace layerpot::core {

// The indices of `points`, of shape (n, 3), along a Z-order curve through the box from `low` to
// `high`. Points outside count as the nearest ones inside.
std::vector<std::size_t> SpatialOrder(std::span<const double> points,
                                      const std::array<double, 3>& low,
                                      const std::array<double, 3>& high);

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_SPATIAL_ORDER_H_
