// How wrong a solved field and its derivatives may be at a target, given its errors on the tiles.
//
// On a tile the error is a wave that the nodes cannot represent. It fades as the tile's polynomials
// of that degree do, and its slope is its size times its wave number, which is large where the
// nodes crowd. Beside the side of a tile, the derivatives of the error are unbounded.

#ifndef CORE_SOLVE_REGIONS_TILE_ERROR_MAP_H_
#define CORE_SOLVE_REGIONS_TILE_ERROR_MAP_H_

#include <memory>
#include <vector>

#include "core/geometry/sphere_tree.h"
#include "core/solve/regions/region_solve.h"

namespace layerpot::core {

// Over the size of the solution, in working units.
struct LocalErrors {
  double value = 0;
  double gradient = 0;
  double hessian = 0;
};

// Thread-safe.
class TileErrorMap {
 public:
  // `lasting` is the error that does not fade with the distance from the tiles.
  TileErrorMap(std::shared_ptr<const Answer> answer, double lasting);

  // `goals` are infinite for derivatives that are not wanted.
  bool MayMiss(const Vec3& point, const LocalErrors& goals) const;

 private:
  double FindWorst(std::uint32_t index);
  bool MayMissUnder(std::uint32_t index, const Vec3& point, const LocalErrors& goals) const;
  LocalErrors ErrorsFrom(std::size_t index, const Vec3& point) const;

  std::shared_ptr<const Answer> answer_;
  double lasting_;
  SphereTree tree_;
  // For each node of the tree, the largest error under it.
  std::vector<double> worst_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_TILE_ERROR_MAP_H_
