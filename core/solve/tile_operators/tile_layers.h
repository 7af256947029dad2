// S[charges] + D[dipoles] on the grids of a discretization, with the principal value of D.
//
// Each leaf has a dense block for its near leaves. Those of the unknowns can be kept.

#ifndef CORE_SOLVE_TILE_OPERATORS_TILE_LAYERS_H_
#define CORE_SOLVE_TILE_OPERATORS_TILE_LAYERS_H_

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/math/matrix.h"
#include "core/runtime/memory.h"
#include "core/solve/tile_operators/near_inverse.h"
#include "core/solve/tile_operators/near_leaves.h"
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

  // Of Multiply with its columns times `factors`, plus `diagonal`.
  std::unique_ptr<const NearInverse> Inverse(std::span<const double> factors,
                                             std::span<const double> diagonal) const;

 private:
  // `kept` may be null.
  Matrix Integrate(std::uint32_t index, const TileDensities& densities, GridKind kind,
                   Matrix* kept) const;

  const TileTree& tree_;
  std::vector<bool> has_unknown_charge_;
  TileWork work_;
  // For S alone, and with D.
  std::array<RuleTable, 2> tables_;
  TileMultipoles multipoles_;
  // By cluster.
  std::vector<Matrix> blocks_;
  NearLeaves leaves_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_TILE_LAYERS_H_
