// Checks on the arrays of a surface's input.

#ifndef CORE_GEOMETRY_INPUT_CHECK_H_
#define CORE_GEOMETRY_INPUT_CHECK_H_

#include <cstddef>
#include <vector>

#include "absl/status/status.h"
#include "core/geometry/surface_input.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// The most nodes that a surface may have.
inline constexpr std::size_t kMaxNodes = 50'000'000;

// RESOURCE_EXHAUSTED beyond kMaxNodes.
absl::Status CheckNodeCount(std::size_t count);

// Checks options, sizes, indices and that every coordinate is finite. The message names the place.
absl::Status CheckSurfaceInput(const SurfaceInput& input);

// Checks the options, and not the parts.
absl::Status CheckMeshOptions(const SurfaceInput& input);

// `status`, saying which part it is about if there are several.
absl::Status InPart(const SurfaceInput& input, std::size_t part, const absl::Status& status);

inline Vec3 PointAt(const std::vector<double>& coordinates, std::size_t index) {
  return {coordinates[3 * index], coordinates[3 * index + 1], coordinates[3 * index + 2]};
}

// The number of vertices of a face.
inline std::size_t FaceSize(const Mesh& mesh, std::size_t face) {
  return mesh.vertex_counts.empty() ? mesh.corner_counts[face] : mesh.vertex_counts[face];
}

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_INPUT_CHECK_H_
