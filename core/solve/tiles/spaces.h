// The spaces into which tiles divide all of space.
//
// Faces round a joint bound the same space. Surfaces that do not touch are related by straight
// lines: between two of its crossings, a line stays in one space.

#ifndef CORE_SOLVE_TILES_SPACES_H_
#define CORE_SOLVE_TILES_SPACES_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/math/disjoint_sets.h"
#include "core/solve/tiles/joints.h"
#include "core/solve/tiles/layout.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

// Two things that lie in one space. A thing is a face of a tile, a source or infinity.
struct SpaceLink {
  std::size_t a = 0;
  std::size_t b = 0;
  // How far apart they were seen, and a point between them.
  double length = 0;
  Vec3 point;
};

struct Spaces {
  std::size_t OfSource(std::size_t source) const { return face_count + source; }
  std::size_t infinity() const { return face_count + source_count; }
  std::size_t thing_count() const { return infinity() + 1; }
  // The things, joined by all links.
  DisjointSets Joined() const;

  std::size_t face_count = 0;
  std::size_t source_count = 0;
  // The shortest first. None goes round the free edge of an interface.
  std::vector<SpaceLink> links;
  // A point on such an edge, if there is one.
  std::optional<Vec3> loose_end;
  // False if some part of the surface could not be placed for certain.
  bool is_certain = true;
};

Spaces FindSpaces(const TilingContext& context, std::span<const Tile> tiles,
                  std::span<const Joint> joints);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_SPACES_H_
