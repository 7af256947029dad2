// An approximate inverse of the equations at the nodes: restricted additive Schwarz.
//
// The equations on a leaf and on the nodes nearest to it are solved exactly, and the leaf keeps its
// own part of that solution. This takes out what grading, thin gaps and slivers do to the
// condition.

#ifndef CORE_SOLVE_TILE_OPERATORS_NEAR_INVERSE_H_
#define CORE_SOLVE_TILE_OPERATORS_NEAR_INVERSE_H_

#include <span>
#include <vector>

#include "core/math/matrix.h"
#include "core/runtime/memory.h"
#include "core/solve/tile_operators/tile_layers.h"

namespace layerpot::core {

// Thread-safe.
class NearInverse {
 public:
  // The matrix is that of layers.Multiply with its columns times `factors`, plus `diagonal`.
  NearInverse(const TileTree& tree, const TileLayers& layers, std::span<const double> factors,
              std::span<const double> diagonal, const TileWork& work);

  // Each row is a vector of values at the nodes.
  Matrix Apply(const Matrix& values) const;

 private:
  struct LeafInverse {
    int first = 0;
    std::vector<int> nodes;
    // A row for each of `nodes`, and a column for each of the leaf's own.
    Matrix weights;
  };

  std::vector<LeafInverse> leaves_;
  int threads_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_NEAR_INVERSE_H_
