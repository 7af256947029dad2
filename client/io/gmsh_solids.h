// The faces of Gmsh's volume elements.

#ifndef CLIENT_IO_GMSH_SOLIDS_H_
#define CLIENT_IO_GMSH_SOLIDS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "client/io/gmsh_elements.h"

namespace layerpot::io {

struct GmshSolidFace {
  GmshElementType type;
  // Places among the solid's nodes, in the order of `type`. The normal points out of the solid.
  std::vector<int> nodes;
};

std::vector<GmshSolidFace> FacesOfSolid(const GmshElementType& type);

// Whether the solid on `nodes` is the mirror image of Gmsh's, so that its faces point inwards.
// `vertices` has shape (n, 3).
bool IsInsideOut(const GmshElementType& type, std::span<const std::uint32_t> nodes,
                 std::span<const double> vertices);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_SOLIDS_H_
