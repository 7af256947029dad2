// Colour scales for pictures.

#ifndef CLIENT_PLOT_COLOR_MAP_H_
#define CLIENT_PLOT_COLOR_MAP_H_

#include <array>

namespace layerpot::plot {

// Red, green and blue, from 0 to 1.
using Color = std::array<double, 3>;

// Both can be read with red-green colour blindness.
enum class ColorMap {
  // From black through violet and orange to pale yellow, ever lighter: for magnitudes.
  kSequential,
  // From blue through white to red: for signed values, with zero in the middle.
  kDiverging,
};

// The colour at `fraction` of the way along `map`, clamped to its ends. NaN is grey.
Color ColorAt(ColorMap map, double fraction);

}  // namespace layerpot::plot

#endif  // CLIENT_PLOT_COLOR_MAP_H_
