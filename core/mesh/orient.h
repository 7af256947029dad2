// Makes the winding of faces consistent, and turns closed bodies outward.
//
// A sheet is a set of faces that hang together through edges of exactly two faces. Each sheet first
// takes the winding of the greater part of its area. A closed sheet is a shell, and so are open
// sheets that close each other, as those of two bricks that share a wall do. A shell then points
// out of the solid: outward, or inward if it lies inside an odd number of others.

#ifndef CORE_MESH_ORIENT_H_
#define CORE_MESH_ORIENT_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/mesh/edges.h"
#include "core/mesh/poly_mesh.h"
#include "core/mesh/shells.h"

namespace layerpot::core {

struct Orientation {
  std::size_t flipped_count = 0;
  // Of those shells whose normals point inward now, the ones that were turned.
  std::size_t turned_cavity_count = 0;
  // As Nesting::crossing_count.
  std::size_t crossing_count = 0;
};

// Also sets Face::sheet. `originals` come from FindOriginals by vertices. A sheet that has no
// consistent winding is left as it is. `edges` are out of date afterwards.
Orientation Orient(PolyMesh& mesh, const Edges& edges, std::span<const std::uint32_t> originals,
                   OtherBodies others);

}  // namespace layerpot::core

#endif  // CORE_MESH_ORIENT_H_
