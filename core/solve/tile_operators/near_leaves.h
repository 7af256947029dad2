// The near pairs of leaves. Each leaf has a block, with a row for each of its nodes and a column
// for each point of its near leaves. The columns of each of those start at a whole vector.

#ifndef CORE_SOLVE_TILE_OPERATORS_NEAR_LEAVES_H_
#define CORE_SOLVE_TILE_OPERATORS_NEAR_LEAVES_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/math/matrix.h"
#include "core/solve/tile_operators/tile_multipoles.h"
#include "core/solve/tile_operators/tile_tree.h"

namespace layerpot::core {

// Thread-safe.
class NearLeaves {
 public:
  // The points where a leaf's layers are wanted, and how their values make up the columns of its
  // block.
  class Targets {
   public:
    Targets(const NearLeaves& leaves, std::uint32_t leaf, GridKind kind);

    const Matrix& points() const { return points_; }
    GridKind GridOf(std::size_t element) const {
      return leaves_.projections_[element] ? GridKind::kChecks : kind_;
    }
    // The first point of the leaf's element `index`, counting from its first.
    int FirstOfOwn(std::size_t index) const { return places_[first_own_ + index].first; }
    Matrix ToColumns(Matrix values) const;

   private:
    struct Place {
      std::uint32_t element;
      int first;
      int col;
    };

    const NearLeaves& leaves_;
    GridKind kind_;
    std::vector<Place> places_;
    std::size_t first_own_ = 0;
    Matrix points_;
    int cols_ = 0;
    // Whether the points are the columns.
    bool is_direct_ = true;
  };

  // `tree` must outlive this object. For each of its elements, `has_unknown_charge` says that the
  // unknown is the charge and not the dipole.
  NearLeaves(const TileTree& tree, const std::vector<bool>& has_unknown_charge);

  // Sums near(leaf), which has the columns of that leaf's block, over all leaves.
  Matrix Sum(int rows, GridKind kind, const TileWork& work,
             absl::FunctionRef<Matrix(std::uint32_t)> near) const;

  // The first column of the leaf `target` in the block of `source`, or -1 if that is not near.
  int Column(std::uint32_t source, std::uint32_t target) const;

 private:
  const TileTree& tree_;
  // Collocation for a charge is not stable on a graded tile with a skew corner. The near layers at
  // its nodes are therefore projected from its checks, as Galerkin's method would have them.
  std::vector<std::optional<GridMap>> projections_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_NEAR_LEAVES_H_
