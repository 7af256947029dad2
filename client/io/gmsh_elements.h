// The element types of Gmsh's MSH format.

#ifndef CLIENT_IO_GMSH_ELEMENTS_H_
#define CLIENT_IO_GMSH_ELEMENTS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace layerpot::io {

// A trihedron is flat: it joins two triangles to a quadrilateral inside a volume.
enum class GmshSolid { kNone, kTetrahedron, kPyramid, kPrism, kHexahedron, kTrihedron };

struct GmshElementType {
  int node_count = 0;
  // 3 or 4 for a Lagrange triangle or quadrilateral, more for one of VTK's polygons, else 0.
  int corner_count = 0;
  // 0 for points and lines.
  int degree = 0;
  GmshSolid solid = GmshSolid::kNone;
  // Whether the nodes are on the edges only.
  bool incomplete = false;

  // Whether this type has no inner nodes, yet as many nodes as a complete element of lower degree:
  // triangles of degree 5 and 7, and quadrilaterals of degree 4 and 9. A FileMesh tells faces apart
  // by their vertex counts, so these need CompleteElement.
  bool MimicsCompleteType() const;
};

// The type that files call `number`. Nothing for unknown types and those of no fixed size.
std::optional<GmshElementType> FindGmshElementType(std::int64_t number);

// The type of a triangle or quadrilateral.
GmshElementType GmshFaceType(int corner_count, int degree, bool incomplete);

// The type that a FileMesh means by these counts: a complete one if there is such.
std::optional<GmshElementType> FindGmshFaceType(int corner_count, std::int64_t node_count);

// A node's place in the reference element, in units of 1 / degree.
using LatticePoint = std::pair<int, int>;

// The nodes in Gmsh's order: ring after ring, each with its corners first and then its sides.
std::vector<LatticePoint> NodeLattice(int corners, int degree);

// The weight of each node of a triangle or quadrilateral at (u, v), which run from 0 to 1.
std::vector<double> ShapeFunctions(const GmshElementType& type, double u, double v);

// Reorders the nodes of a triangle or quadrilateral so that its normal points the other way.
void TurnOver(const GmshElementType& type, std::span<std::uint32_t> nodes);

// The inner nodes, with shape (n, 3) and in Gmsh's order, that fill in an incomplete element by
// blending its sides. `boundary` has shape (type.node_count, 3). The sides keep their shape, and a
// quadratic element is reproduced.
std::vector<double> CompleteElement(const GmshElementType& type, std::span<const double> boundary);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_ELEMENTS_H_
