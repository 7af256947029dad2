// Groups the sides of faces into edges: sides with the same vertices.

#ifndef CORE_MESH_EDGES_H_
#define CORE_MESH_EDGES_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/mesh/poly_mesh.h"

namespace layerpot::core {

class Edges {
 public:
  // Leaves out sides that end where they start. Takes time linear in the mesh.
  Edges(const PolyMesh& mesh, std::span<const FaceSide> sides);
  explicit Edges(const PolyMesh& mesh) : Edges(mesh, mesh.AllSides()) {}

  std::size_t size() const { return starts_.size() - 1; }
  std::span<const FaceSide> operator[](std::size_t edge) const {
    return std::span(sides_).subspan(starts_[edge], starts_[edge + 1] - starts_[edge]);
  }
  // The sides that are alone on their edge.
  std::vector<FaceSide> OpenSides() const;

 private:
  std::vector<FaceSide> sides_;
  std::vector<std::uint32_t> starts_;
};

}  // namespace layerpot::core

#endif  // CORE_MESH_EDGES_H_
