// References for smooth surfaces that use neither OpenSubdiv nor the engine's quadrature.

#ifndef TESTS_CORE_MESH_SMOOTH_REFERENCE_H_
#define TESTS_CORE_MESH_SMOOTH_REFERENCE_H_

#include <array>
#include <vector>

#include "core/geometry/surface.h"
#include "tests/core/mesh/meshes.h"

namespace layerpot::testing {

// Points of the limit surface of a closed net: the limits of its vertices after `steps` steps of
// Loop's scheme, if it has only triangles, or else of Catmull and Clark's.
std::vector<Vec3> LimitPoints(Polygons net, int steps);

// The single and the double layer of `density` itself, and not of its interpolant, by Gauss rules
// on ever smaller parts of the panels. Parts near the target are in long double.
std::vector<std::array<double, 2>> IntegrateAdaptively(const core::PanelSurface& surface,
                                                       double (*density)(const Vec3&),
                                                       const std::vector<Vec3>& targets);

}  // namespace layerpot::testing

#endif  // TESTS_CORE_MESH_SMOOTH_REFERENCE_H_
