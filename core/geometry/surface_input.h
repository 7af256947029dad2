// The engine's limits and defaults for the surfaces of layerpot/surface.h.

#ifndef CORE_GEOMETRY_SURFACE_INPUT_H_
#define CORE_GEOMETRY_SURFACE_INPUT_H_

#include <string>

#include "layerpot/surface.h"

namespace layerpot::core {

// The most nodes a direction on a patch.
inline constexpr int kMaxOrder = 16;

inline constexpr double kDefaultSmoothTolerance = 1e-5;

// Within the engine, a PanelSurface is what is built from this.
using SurfaceInput = ::layerpot::Surface;

inline double SmoothTolerance(const SurfaceInput& input) {
  return input.smooth_tolerance.value_or(kDefaultSmoothTolerance);
}

// One spelling for all the names of a built-in shape, or `name` itself if it is not valid.
std::string CanonicalShapeName(const std::string& name);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SURFACE_INPUT_H_
