// From a surface's input to the surface: meshes are repaired, and then smoothed or cut into
// patches.

#ifndef CORE_MESH_BUILD_SURFACE_H_
#define CORE_MESH_BUILD_SURFACE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "core/geometry/surface.h"
#include "core/geometry/surface_input.h"

namespace layerpot::core {

absl::StatusOr<std::unique_ptr<const PanelSurface>> BuildSurface(const SurfaceInput& input);

}  // namespace layerpot::core

#endif  // CORE_MESH_BUILD_SURFACE_H_
