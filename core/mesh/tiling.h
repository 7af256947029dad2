// Covers a subdivision surface with polynomial patches that meet along whole sides.
//
// Away from extraordinary vertices the surface is a polynomial on each face, or on each quarter of
// it: bicubic for Catmull and Clark's scheme and quartic for Loop's. Round such a vertex it is an
// endless series of rings of these. A tile is one of those polynomials, or the cap that replaces
// all further rings once it is within the tolerance of them. A tile beside smaller ones is cut into
// pieces at their corners, and each piece is exactly a part of the tile's polynomial.

#ifndef CORE_MESH_TILING_H_
#define CORE_MESH_TILING_H_

#include <array>
#include <cstdint>
#include <vector>

#include "core/geometry/element.h"
#include "core/mesh/limit_surface.h"

namespace layerpot::core {

// A triangle or quadrilateral in a plane of parameters. Tiles and pieces that meet at a corner have
// the same name for it.
struct Footprint {
  int size = 0;
  std::array<Uv, 4> corners = {};
  std::array<std::uint32_t, 4> names = {};

  // The point at `node` of the reference element.
  Uv At(Uv node) const;
};

struct Piece {
  // In its tile's reference element.
  Footprint outline;
  const Element* lagrange = nullptr;
};

struct Tile {
  std::uint32_t face = 0;
  int domain = 0;
  // In the domain.
  Footprint outline;
  std::vector<Piece> pieces;
};

struct Tiling {
  // In the order of their faces.
  std::vector<Tile> tiles;
  std::uint32_t name_count = 0;
};

// How often the faces at each extraordinary vertex are halved.
struct Grading {
  // By name: the net's vertices, and then one for the centre of each face. 0 at regular vertices.
  std::vector<int> levels;
  // The largest distance of a cap from the limit surface.
  double error = 0;
};

// Halves until the caps are within `tolerance`, but at most `max_level` times.
Grading Grade(const ControlNet& net, const LimitSurface<Vec3>& limit, double tolerance,
              int max_level);

Tiling MakeTiling(const ControlNet& net, const LimitSurface<Vec3>& limit, const Grading& grading);

// The values at the vertices of all pieces, one piece after another. T is Vec3 or double.
template <typename T>
std::vector<T> SamplePieces(const Tiling& tiling, const LimitSurface<T>& limit);

}  // namespace layerpot::core

#endif  // CORE_MESH_TILING_H_
