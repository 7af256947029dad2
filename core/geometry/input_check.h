// Checks on the arrays of a surface's input.

#ifndef CORE_GEOMETRY_INPUT_CHECK_H_
#define CORE_GEOMETRY_INPUT_CHECK_H_

#include <cstddef>

#include "absl/status/status.h"
#include "core/geometry/surface_input.h"

namespace layerpot::core {

// The most nodes that a surface may have.
inline constexpr std::size_t kMaxNodes = 50'000'000;

// RESOURCE_EXHAUSTED beyond kMaxNodes.
absl::Status CheckNodeCount(std::size_t count);

// Each checks sizes, indices and that every coordinate is finite. The message names the place.
absl::Status CheckPart(const QuadPatches& part);
absl::Status CheckPart(const TrianglePatches& part);
absl::Status CheckPart(const Mesh& mesh);

// Checks the options, and not the parts.
absl::Status CheckMeshOptions(const SurfaceInput& input);

// The number of vertices of a face.
inline std::size_t FaceSize(const Mesh& mesh, std::size_t face) {
  return mesh.vertex_counts.empty() ? mesh.corner_counts[face] : mesh.vertex_counts[face];
}

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_INPUT_CHECK_H_
