// S[charges] + D[dipoles] on the grids of a discretization, with the principal value of D.
//
// Each leaf has a dense block for its near leaves. Those of the unknowns can be kept.

#ifndef CORE_SOLVE_TILE_OPERATORS_TILE_LAYERS_H_
#define CORE_SOLVE_TILE_OPERATORS_TILE_LAYERS_H_

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/math/matrix.h"
#include "core/runtime/memory.h"
#include "core/solve/tile_operators/tile_multipoles.h"
#include "core/solve/tile_operators/tile_part.h"
#include "core/solve/tile_operators/tile_tree.h"

namespace layerpot::core {

// A result has a row for each field, and a column for each point of the grid.
class TileLayers {
 public:
  // `tree` must outlive this object. For each of its elements, `has_unknown_charge` says that the
  // unknown is the charge and not the dipole.
  TileLayers(const TileTree& tree, std::vector<bool> has_unknown_charge, TileWork work);

  // The layers of `known` at the nodes. Keeps the blocks of the unknowns on the way.
  Matrix Assemble(const TileDensities& known);
  // The layers of the unknowns at the nodes. Needs Assemble first.
  Matrix Multiply(const Matrix& unknowns) const;
  // The layers at the checks.
  Matrix Check(const TileDensities& densities) const;

  // The kept block of the leaf `source`: a row for each of its nodes.
  const Matrix& Block(std::uint32_t source) const { return blocks_[source]; }
  // The first column there of the leaf `target`, or -1 if that is not near.
  int Column(std::uint32_t source, std::uint32_t target) const;
  bool HasUnknownCharge(std::size_t element) const { return has_unknown_charge_[element]; }

 private:
  class Targets;

  // Sums near(leaf), which has the columns of that leaf's block, over all leaves.
  template <typename Near>
  Matrix SumOverLeaves(int fields, GridKind kind, const Near& near) const;
  // `kept` may be null.
  Matrix Integrate(std::uint32_t leaf, const TileDensities& densities, GridKind kind,
                   Matrix* kept) const;

  const TileTree& tree_;
  std::vector<bool> has_unknown_charge_;
  TileWork work_;
  // For S alone, and with D.
  std::array<RuleTable, 2> tables_;
  TileMultipoles multipoles_;
  // By cluster.
  std::vector<Matrix> blocks_;
  // Collocation for a charge is not stable on a graded tile with a skew corner. The near layers at
  // its nodes are therefore projected from its checks, as Galerkin's method would have them.
  std::vector<std::optional<GridMap>> projections_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_TILE_LAYERS_H_
