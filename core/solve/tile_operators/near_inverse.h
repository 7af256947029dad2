// An approximate inverse of the equations at the nodes: restricted additive Schwarz.
//
// The equations on a leaf and on the nodes nearest to it are solved exactly, and the leaf keeps its
// own part of that solution. This takes out what grading, thin gaps and slivers do to the
// condition.

#ifndef CORE_SOLVE_TILE_OPERATORS_NEAR_INVERSE_H_
#define CORE_SOLVE_TILE_OPERATORS_NEAR_INVERSE_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/math/matrix.h"
#include "core/runtime/memory.h"
#include "core/solve/tile_operators/near_leaves.h"

namespace layerpot::core {

// Thread-safe.
class NearInverse {
 public:
  // A node of a leaf's neighbourhood.
  struct Member {
    auto operator<=>(const Member&) const = default;

    int node = 0;
    std::uint32_t leaf = 0;
    std::uint32_t element = 0;
  };
  // Asks for what one component of the unknown at one member adds to the equations at all.
  struct Row {
    std::span<const Member> members;
    int index = 0;
    int component = 0;
    // In the block of that member's leaf: its own row, and the column of each member, or -1.
    int row = 0;
    std::span<const int> columns;
  };

  // A node has `components` unknowns and equations. `fill` writes one component of the equations
  // after another, and is called on any thread.
  NearInverse(const TileTree& tree, const NearLeaves& near, int components,
              absl::FunctionRef<void(const Row&, double*)> fill, const TileWork& work);

  // `values` has a row for each component of each vector, and a column for each node.
  Matrix Apply(const Matrix& values) const;

 private:
  struct LeafInverse {
    int first = 0;
    std::vector<int> nodes;
    // For each component: a row for each of `nodes`, and a column for each of the leaf's own.
    Matrix weights;
  };

  std::vector<LeafInverse> leaves_;
  int components_;
  int threads_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_NEAR_INVERSE_H_
