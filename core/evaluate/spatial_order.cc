#include "core/evaluate/spatial_order.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace layerpot::core {
namespace {

constexpr double kCells = 1 << 21;

// Moves bit k of a number below kCells to bit 3 k.
std::uint64_t Spread(std::uint64_t bits) {
  bits = (bits | bits << 32) & 0x001f00000000ffff;
  bits = (bits | bits << 16) & 0x001f0000ff0000ff;
  bits = (bits | bits << 8) & 0x100f00f00f00f00f;
  bits = (bits | bits << 4) & 0x10c30c30c30c30c3;
  return (bits | bits << 2) & 0x1249249249249249;
}

}  // namespace

std::vector<std::size_t> SpatialOrder(std::span<const double> points,
                                      const std::array<double, 3>& low,
                                      const std::array<double, 3>& high) {
  const double size = std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2]});
  std::vector<std::pair<std::uint64_t, std::size_t>> keys(points.size() / 3);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    keys[i].second = i;
    for (int axis = 0; axis < 3; ++axis) {
      const double cell =
          std::clamp((points[3 * i + axis] - low[axis]) / size * kCells, 0.0, kCells - 1);
      keys[i].first |= Spread(static_cast<std::uint64_t>(cell)) << axis;
    }
  }
  std::sort(keys.begin(), keys.end());
  std::vector<std::size_t> order(keys.size());
  std::transform(keys.begin(), keys.end(), order.begin(),
                 [](const auto& key) { return key.second; });
  return order;
}

}  // namespace layerpot::core
