// What the multipole method of far_field.h asks of a kernel. All of it is thread-safe.

#ifndef CORE_TREE_EXPANSIONS_H_
#define CORE_TREE_EXPANSIONS_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "absl/functional/function_ref.h"
#include "core/geometry/sphere_tree.h"
#include "core/math/jet.h"

namespace layerpot::core {

// A series that stands for many sources, ready to be summed at targets.
class SummableExpansion {
 public:
  virtual ~SummableExpansion() = default;
  // `sums` has a Jet for each component of each field.
  virtual void AddTo(const Vec3& target, std::span<Jet> sums) const = 0;
  virtual std::size_t memory_bytes() const = 0;
};

// The field of distant clusters within one box, in a form that smaller boxes can inherit.
class LocalExpansion {
 public:
  virtual ~LocalExpansion() = default;
  virtual std::unique_ptr<const SummableExpansion> ForTargets() const = 0;
  virtual std::size_t memory_bytes() const = 0;
};

// The multipole expansions of all clusters of one plan.
class Expansions {
 public:
  // Takes a cluster into the expansion that is being made, unless it is too near.
  using Take = absl::FunctionRef<bool(std::uint32_t node)>;

  virtual ~Expansions() = default;

  // Making a box's expansion costs as much as summing this many sources for the targets that it
  // usually serves.
  virtual int LeafSources() const = 0;
  // Expanding all sources costs as much as summing them for this many targets.
  virtual std::size_t BreakEvenTargets() const = 0;

  // Expands all panels, which the calls below would otherwise do on their own thread.
  virtual void Prepare(int threads) const = 0;

  // The expansion of the whole surface, and whether it is accurate at `point`.
  virtual std::unique_ptr<const SummableExpansion> Outside() const = 0;
  virtual bool IsOutside(const Vec3& point) const = 0;

  // The expansion on `region` of `parent`, which may be null, and of the clusters that `offer`
  // hands to its argument. Those are among `candidates` and their descendants.
  virtual std::unique_ptr<const LocalExpansion> Gather(
      const Sphere& region, const LocalExpansion* parent, std::span<const std::uint32_t> candidates,
      absl::FunctionRef<void(Take)> offer) const = 0;
};

}  // namespace layerpot::core

#endif  // CORE_TREE_EXPANSIONS_H_
