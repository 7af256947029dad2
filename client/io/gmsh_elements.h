// The element types of Gmsh's MSH format.

#ifndef CLIENT_IO_GMSH_ELEMENTS_H_
#define CLIENT_IO_GMSH_ELEMENTS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace layerpot::io {

struct GmshElementType {
  int node_count = 0;
  // 3 or 4 for a Lagrange triangle or quadrilateral, else 0, like `degree`.
  int corner_count = 0;
  int degree = 0;

  // Whether this type has no inner nodes, yet as many nodes as a complete element of lower degree:
  // triangles of degree 5 and 7, and quadrilaterals of degree 4 and 9. A Mesh tells faces apart by
  // their vertex counts, so these need CompleteElement.
  bool MimicsCompleteType() const;
};

// The type that files call `number`. Nothing for unknown types and those of no fixed size.
std::optional<GmshElementType> FindGmshElementType(std::int64_t number);

// The inner nodes, with shape (n, 3) and in Gmsh's order, that fill in an incomplete element by
// blending its sides. `boundary` has shape (type.node_count, 3). The sides keep their shape, and a
// quadratic element is reproduced.
std::vector<double> CompleteElement(const GmshElementType& type, std::span<const double> boundary);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_ELEMENTS_H_
