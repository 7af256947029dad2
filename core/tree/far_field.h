// The far field: the sum over all panels whose neighbourhood does not hold the target, by a fast
// multipole method for fixed sources and targets that keep coming. It knows no kernel.
//
// Space is an octree of boxes, which are made when a target first lands in them and then kept. A
// box takes over its parent's local expansion and the clusters of panels that were too near for it,
// and adds to its own expansion those that no longer are. It is a leaf once the rest is cheap to
// sum directly. A target then costs one local expansion and that sum, however large the surface and
// whatever else is in its batch.
//
// Near panels are never in the sum. Adding them and subtracting them again would lose every digit
// at a target next to one of their nodes.

#ifndef CORE_TREE_FAR_FIELD_H_
#define CORE_TREE_FAR_FIELD_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"
#include "core/tree/clusters.h"
#include "core/tree/expansions.h"
#include "core/tree/far_method.h"

namespace layerpot::core {

// What no expansion holds at one target.
struct Leftovers {
  // To sum directly.
  std::vector<SourceRange> sources;
  std::vector<SourceRange> closed_forms;
  // Panels whose neighbourhood holds the target.
  std::vector<std::uint32_t> near_panels;
  // Those of them that the target may lie on.
  std::vector<std::uint32_t> touched_panels;
};

// Thread-safe. A result never depends on which boxes exist already.
class FarField {
 public:
  // All references must outlive this object.
  FarField(const Clusters& clusters, const Expansions& expansions, FarMethod method,
           ByteCounter& bytes);
  ~FarField();

  // Whether a batch of `count` targets, out of a job of `job_size`, should take the multipole
  // method. Small jobs do not, until there has been a large one or many of them. Makes the root if
  // so.
  bool PrepareFor(std::size_t count, std::size_t job_size, int threads) const;

  // Adds what the expansions hold at `target` to `sums`, and writes what they do not to `rest`.
  // `by_multipoles` is what PrepareFor returned.
  void AddTo(const Vec3& target, bool by_multipoles, std::span<Jet> sums, Leftovers& rest) const;

 private:
  struct OctreeBox;
  struct Leaf;

  std::unique_ptr<const OctreeBox> MakeBox(const OctreeBox& parent, const Vec3& center) const;
  void Offer(std::uint32_t node, const Sphere& region, Expansions::Take take,
             std::vector<std::uint32_t>& pending) const;
  bool IsLeaf(const Sphere& region, std::span<const std::uint32_t> pending) const;
  void AddPanels(std::uint32_t node, const Vec3& center, double half_side, Leaf& leaf) const;
  // Null outside the root.
  const Leaf* FindLeaf(const Vec3& target) const;
  // Null where closed forms would lose digits.
  const Leaf* Everything(const Vec3& target) const;

  const Clusters& clusters_;
  const Expansions& expansions_;
  FarMethod method_;
  ByteCounter& bytes_;
  // The most sources that a box may leave to the direct sum for want of being smaller.
  int leaf_sources_;
  Lazy<std::unique_ptr<const OctreeBox>> root_;
  // The expansion of the whole surface, for targets that no leaf takes.
  Lazy<std::unique_ptr<const SummableExpansion>> outside_;
  // All panels as one leaf, for the direct sum.
  Lazy<Leaf> everything_;
  mutable std::atomic<std::size_t> direct_targets_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_TREE_FAR_FIELD_H_
