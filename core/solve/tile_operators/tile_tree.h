// The elements of a discretization in a tree of spheres, with the pairs of clusters that are near
// each other and those that expansions can serve.

#ifndef CORE_SOLVE_TILE_OPERATORS_TILE_TREE_H_
#define CORE_SOLVE_TILE_OPERATORS_TILE_TREE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/geometry/sphere_tree.h"
#include "core/solve/tile_operators/tile_element.h"

namespace layerpot::core {

// Values on a grid come an element after another.
class TileTree {
 public:
  struct Cluster {
    Sphere bounds;
    // Its elements.
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
    // The first of two neighbouring clusters, or 0 in a leaf.
    std::uint32_t children = 0;
    // The clusters whose expansions reach this one but not its parent.
    std::vector<std::uint32_t> far = {};
    // In a leaf: the leaves that no expansion reaches it from, ascending. It is among theirs.
    std::vector<std::uint32_t> near = {};
  };

  // Expansions converge by at least this factor a degree.
  static constexpr double kWorstRatio = 0.5;

  // Reorders the elements. `tolerance` is that of the layers. Their densities have so many
  // `components`.
  TileTree(std::vector<TileElement> elements, double tolerance, int components = 1);

  // The same elements, in the same order.
  TileTree WithTolerance(double tolerance) const;

  std::span<const TileElement> elements() const { return elements_; }
  // Where element `index` stood in the constructor's argument.
  std::uint32_t GivenIndex(std::size_t index) const { return given_[index]; }
  double tolerance() const { return tolerance_; }
  // Of the expansions.
  int degree() const { return degree_; }

  // The root comes first, and each cluster after its parent.
  std::span<const Cluster> clusters() const { return clusters_; }
  // Their elements ascend.
  std::span<const std::uint32_t> leaves() const { return leaves_; }
  bool has_far_pairs() const { return has_far_pairs_; }

  // `element` may be one past the last.
  int First(GridKind kind, std::size_t element) const {
    return firsts_[static_cast<int>(kind)][element];
  }
  int Count(GridKind kind) const { return First(kind, elements_.size()); }
  int Count(GridKind kind, const Cluster& cluster) const {
    return First(kind, cluster.end) - First(kind, cluster.begin);
  }
  std::span<const TilePoint> points(GridKind kind) const { return points_[static_cast<int>(kind)]; }

  // Of the matrix of all near pairs on the nodes.
  std::size_t NearEntries() const;
  std::size_t memory_bytes() const;

 private:
  void WeighByChecks(std::size_t index);
  void Copy(const SphereTree& tree, std::uint32_t from, std::uint32_t to, int leaf_size);
  void Pair(std::uint32_t a, std::uint32_t b);

  std::vector<TileElement> elements_;
  std::vector<std::uint32_t> given_;
  double tolerance_;
  int components_;
  int degree_;
  std::array<std::vector<int>, 2> firsts_;
  std::array<std::vector<TilePoint>, 2> points_;
  std::vector<Cluster> clusters_;
  std::vector<std::uint32_t> leaves_;
  bool has_far_pairs_ = false;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_TILE_TREE_H_
