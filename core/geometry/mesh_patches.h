// All the meshes of a surface as Lagrange patches: what core/mesh hands to the geometry.

#ifndef CORE_GEOMETRY_MESH_PATCHES_H_
#define CORE_GEOMETRY_MESH_PATCHES_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/geometry/element.h"
#include "core/math/vec3.h"
#include "layerpot/surface.h"

namespace layerpot::core {

// Takes one value for each of the input's vertices, and returns those that patches refer to.
using VertexMap = std::function<std::vector<double>(std::span<const double>)>;

struct MeshPatches {
  struct Patch {
    const Element* lagrange = nullptr;
    // The input's face, counted through all meshes. Patches come in the order of their faces.
    std::uint32_t face = 0;
    // Where more than two patches share a side, those of one sheet are joined first.
    std::uint32_t sheet = 0;
    // Whether it is wound against that face.
    bool is_flipped = false;
  };

  std::vector<Patch> patches;
  // In the user's coordinates.
  std::vector<Vec3> points;
  // For the vertices of each patch in turn: the index of its point, and of its value in a density.
  // Patches that share points are neighbours, but need not share values.
  std::vector<std::uint32_t> point_indices;
  std::vector<std::uint32_t> value_indices;
  // Null if densities are used as they are given.
  VertexMap vertex_map;
  // Set for a subdivision surface: its distance from the patches. These then share the points at
  // their corners only, and a density at vertices is continuous.
  std::optional<double> smoothing_error;
  // How far vertices that are meant to be one may lie apart, in the user's units.
  double weld_distance = 0;
  // What was found and done on the way. The surface fills in the rest.
  GeometryInfo summary;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_MESH_PATCHES_H_
