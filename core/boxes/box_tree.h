// An octree of boxes, each of which gets a BallField once it has seen as many targets as that
// costs.
//
// A box that is too large for one passes its targets on to its children. All of that goes by
// counts, so the same targets give the same bits on any number of threads.

#ifndef CORE_BOXES_BOX_TREE_H_
#define CORE_BOXES_BOX_TREE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/boxes/ball_field.h"
#include "core/evaluate/settings.h"
#include "core/runtime/memory.h"
#include "core/runtime/mutex.h"

namespace layerpot::core {

// The targets that boxes have served.
struct Served {
  // Their places among all targets, in the order of `results`.
  std::vector<std::size_t> places;
  Results results;
};

// Thread-safe.
class BoxTree {
 public:
  // `plan` must outlive this object.
  explicit BoxTree(const Plan& plan);
  ~BoxTree();

  // Counts `targets`, fits the boxes that they earn, and evaluates those that lie in any. They are
  // finite, of shape (n, 3), and like the results in the user's units.
  Served Serve(std::span<const double> targets, const EvaluateSettings& settings) const;

  std::size_t memory_bytes() const { return bytes_; }

 private:
  struct Node;
  class Pass;

  // Frees the fields that were used longest ago, until the rest take `most` bytes.
  void Trim(std::size_t most) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Plan& plan_;
  mutable Mutex mutex_;
  // All nodes change under the lock only.
  std::unique_ptr<Node> root_;
  mutable std::vector<Node*> fitted_ ABSL_GUARDED_BY(mutex_);
  mutable std::size_t field_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  mutable std::uint64_t passes_ ABSL_GUARDED_BY(mutex_) = 0;
  mutable ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_BOXES_BOX_TREE_H_
