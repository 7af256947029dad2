// The velocity of a layer of forces on the grids of a discretization, for the viscosity 1.
//
// Forces and velocities have a row for each component of each flow, and a column for each point.

#ifndef CORE_SOLVE_STOKES_FLOW_LAYERS_H_
#define CORE_SOLVE_STOKES_FLOW_LAYERS_H_

#include <array>
#include <cstdint>
#include <vector>

#include "core/math/matrix.h"
#include "core/runtime/memory.h"
#include "core/solve/tile_operators/near_leaves.h"
#include "core/solve/tile_operators/tile_multipoles.h"
#include "core/solve/tile_operators/tile_part.h"

namespace layerpot::core {

// The velocity at `offset` from a point force.
Vec3 Stokeslet(const Vec3& offset, const Vec3& force);

class FlowLayers {
 public:
  // The near blocks are kept in single precision, which serves tolerances down to this.
  static constexpr double kTightestKept = 1e-6;
  static std::size_t KeptBytes(const TileTree& tree) {
    return tree.NearEntries() * kSymmetricEntries * sizeof(float);
  }

  // `tree` must outlive this object.
  FlowLayers(const TileTree& tree, TileWork work);

  const NearLeaves& near() const { return near_; }

  // At the checks. It integrates anew, and keeps nothing.
  Matrix Check(const Matrix& forces) const;

  // Builds the blocks, which the rest needs.
  void Assemble();
  // At the nodes.
  Matrix Multiply(const Matrix& forces) const;
  // What a force along `axis` adds to the velocity, at a row and a column of a leaf's block.
  Vec3 Entry(std::uint32_t leaf, int row, int col, int axis) const;

 private:
  // A block has this many columns at a time, with all their rows and entries. Their product then
  // fits the second cache.
  static constexpr int kStripWidth = 32;

  struct Block {
    std::size_t Place(int entry, int row, int col) const {
      return ((static_cast<std::size_t>(col / kStripWidth) * kSymmetricEntries + entry) * rows +
              row) *
                 kStripWidth +
             col % kStripWidth;
    }

    int rows = 0;
    int cols = 0;
    std::vector<float> entries = {};
  };

  // The rows of one element of a leaf, for each entry of the symmetric kernel.
  Matrix Integrate(const NearLeaves::Targets& targets, std::uint32_t leaf,
                   std::uint32_t element) const;
  Matrix MultiplyBlock(std::uint32_t leaf, const Matrix& forces) const;
  Expansion Multipole(std::size_t leaf, const Matrix& forces) const;
  void AddFar(const Matrix& forces, GridKind kind, Matrix& velocities) const;

  const TileTree& tree_;
  TileWork work_;
  RuleTable table_;
  NearLeaves near_;
  TileMultipoles multipoles_;
  // By cluster.
  std::vector<Block> blocks_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_STOKES_FLOW_LAYERS_H_
