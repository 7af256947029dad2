// The layers of a discretization between its far pairs of clusters, by the fast multipole method.

#ifndef CORE_SOLVE_TILE_OPERATORS_TILE_MULTIPOLES_H_
#define CORE_SOLVE_TILE_OPERATORS_TILE_MULTIPOLES_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/kernels/laplace/far/expansion.h"
#include "core/kernels/laplace/far/translation.h"
#include "core/math/matrix.h"
#include "core/runtime/memory.h"
#include "core/solve/tile_operators/tile_tree.h"

namespace layerpot::core {

// What the layers run with.
struct TileWork {
  int threads = 1;
  // Called often, on any thread, and may throw.
  std::function<void()> poll = [] {};
};

// Values at the nodes, with a row for each field.
struct TileDensities {
  int field_count() const { return std::max(charges.rows(), dipoles.rows()); }

  // Either may have no rows. The charges hold the stretch.
  Matrix charges;
  Matrix dipoles;
};

// Thread-safe.
class TileMultipoles {
 public:
  // `tree` must outlive this object.
  TileMultipoles(const TileTree& tree, int threads);

  // Adds to `values`, which has a row for each field and a column for each point of the grid.
  void AddTo(const TileDensities& densities, GridKind kind, const TileWork& work,
             Matrix& values) const;

  // Any harmonic functions. These are called on any thread.
  struct Pass {
    int count = 0;
    // The multipole expansion of a leaf, by its place in TileTree::leaves.
    absl::FunctionRef<Expansion(std::size_t)> expand;
    // As Translate.
    absl::FunctionRef<void(Translation, std::span<Move>, Expansion&)> carry;
    // Takes a leaf's local expansion.
    absl::FunctionRef<void(const Expansion&, const TileTree::Cluster&)> take;
  };
  // Needs far pairs.
  void Run(const Pass& pass, const TileWork& work) const;

  // The points of the Gauss rule that stands for a leaf, and there a density that is given at all
  // nodes.
  std::span<const TilePoint> RuleOf(std::size_t leaf) const { return rules_[leaf].points; }
  std::vector<double> SampleOn(std::size_t leaf, const double* density) const;
  // As the rows x, y and z, from the centre of `sphere` and over its radius.
  static Matrix Within(const Sphere& sphere, std::span<const TilePoint> points);

 private:
  // The Gauss rule that stands for a leaf's elements.
  struct LeafRule {
    std::vector<TilePoint> points;
    std::vector<GridMap> maps;
    std::vector<int> firsts = {0};
  };

  Expansion Multipole(std::size_t leaf, const TileDensities& densities) const;
  void AddLocal(const Expansion& local, const TileTree::Cluster& leaf, GridKind kind,
                Matrix& values) const;

  const TileTree& tree_;
  std::vector<LeafRule> rules_;
  // The clusters by their depth.
  std::vector<std::vector<std::uint32_t>> levels_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_TILE_MULTIPOLES_H_
