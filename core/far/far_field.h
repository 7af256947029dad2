// The far field: the sum over all panels whose neighbourhood does not hold the target, by a fast
// multipole method for fixed sources and targets that keep coming.
//
// Space is an octree of boxes, which are made when a target first lands in them and then kept. A
// box takes over its parent's local expansion and the clusters of panels that were too near for it,
// and adds to its own expansion those that no longer are. It is a leaf once the rest is cheap to
// sum directly. A target then costs one local expansion and
// that sum, however large the surface and whatever else is in its batch.
//
// Near panels are never in the sum. Adding them and subtracting them again would lose every digit
// at a target next to one of their nodes.

#ifndef CORE_FAR_FAR_FIELD_H_
#define CORE_FAR_FAR_FIELD_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/far/expansion_sum.h"
#include "core/far/multipole_tree.h"
#include "core/far/sources.h"
#include "core/geometry/layers.h"
#include "core/geometry/sphere_tree.h"
#include "core/math/lazy.h"
#include "core/math/vec3.h"
#include "core/types.h"

namespace layerpot::core {

// Thread-safe. A result never depends on which boxes exist already.
class FarField {
 public:
  // Storage that one thread reuses from target to target.
  struct Workspace {
    Workspace(int fields, bool gradient) : sum(fields, gradient) {}

    SourceSum sum;
    std::vector<SourceRange> ranges;
    // The panels that the last call left out.
    std::vector<std::uint32_t> near_panels;
    // Those of them that the target may lie on.
    std::vector<std::uint32_t> touched_panels;
  };

  // `tree` is over the panels, and must outlive this object, as must `bytes`. The panel at position
  // i of its order has the sources from starts[i] to starts[i + 1].
  FarField(const SphereTree& tree, Sources sources, std::vector<int> starts, const Budget& budget,
           FarMethod method, ByteCounter& bytes);
  ~FarField();

  // Whether a batch of `count` targets, out of a job of `job_size`, should take the multipole
  // method. Small jobs do not, until there has been a large one or many of them. Makes the root if
  // so.
  bool PrepareFor(std::size_t count, std::size_t job_size, int threads) const;

  // Adds each field at `target` to `sums`. `by_multipoles` is what PrepareFor returned.
  void AddTo(const Vec3& target, bool by_multipoles, Workspace& workspace,
             std::span<FieldValue> sums) const;

 private:
  struct Box;
  struct Leaf;

  std::unique_ptr<const Box> MakeBox(const Box* parent, const Vec3& center, double half_side) const;
  void Sort(std::uint32_t node, const Sphere& region, std::vector<Move>& moves,
            std::vector<std::uint32_t>& pending) const;
  bool IsLeaf(const Sphere& region, std::span<const std::uint32_t> pending) const;
  void AddPanels(std::uint32_t node, const Vec3& center, double half_side, Leaf& leaf) const;

  const SphereTree& tree_;
  Sources sources_;
  std::vector<int> starts_;
  bool gradient_;
  FarMethod method_;
  ByteCounter& bytes_;
  MultipoleTree multipoles_;
  // The most sources that a box may leave to the direct sum for want of being smaller.
  int leaf_sources_;
  // The root box, and the expansion for targets outside it.
  struct Octree {
    std::unique_ptr<const Box> root;
    ExpansionSum outside;
  };
  Lazy<Octree> octree_;
  // All panels as one leaf, for the direct sum.
  Lazy<Leaf> everything_;
  mutable std::atomic<std::size_t> direct_targets_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_FAR_FAR_FIELD_H_
