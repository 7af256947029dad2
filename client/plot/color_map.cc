#include "client/plot/color_map.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace layerpot::plot {
namespace {

// Equally spaced, as 0xRRGGBB.
using Stops = std::array<std::uint32_t, 9>;
constexpr Stops kSequentialStops = {0x06060F, 0x1D1446, 0x481A76, 0x782580, 0xAC3377,
                                    0xDC5060, 0xF58558, 0xFCBF7C, 0xFDF6C0};
constexpr Stops kDivergingStops = {0x12376E, 0x2B6CB0, 0x66A5D2, 0xB9D8EA, 0xFAFAFA,
                                   0xF9CBB0, 0xE98A6A, 0xC2403A, 0x741025};

}  // namespace

Color ColorAt(ColorMap map, double fraction) {
  if (std::isnan(fraction)) return {0.6, 0.6, 0.6};
  const Stops& stops = map == ColorMap::kSequential ? kSequentialStops : kDivergingStops;
  const double place = std::clamp(fraction, 0.0, 1.0) * (stops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  Color color;
  for (int channel = 0; channel < 3; ++channel) {
    const auto level = [&](std::size_t i) {
      return (stops[i] >> (16 - 8 * channel) & 0xFF) / 255.0;
    };
    color[channel] = std::lerp(level(below), level(below + 1), place - below);
  }
  return color;
}

}  // namespace layerpot::plot
