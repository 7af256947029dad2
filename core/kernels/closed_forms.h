// What the evaluator asks of a kernel that can integrate some panels exactly. Those need no rule,
// in any range, and no fit unless the target is next to a side.

#ifndef CORE_KERNELS_CLOSED_FORMS_H_
#define CORE_KERNELS_CLOSED_FORMS_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "core/geometry/cell.h"
#include "core/kernels/layers.h"
#include "core/math/jet.h"
#include "core/tree/clusters.h"

namespace layerpot::core {

// Sums closed forms at one target. For one thread. `sums` has a Jet for each component of each
// field.
class ClosedFormSum {
 public:
  virtual ~ClosedFormSum() = default;

  // Adds the panels with these indices. The target is in none of their neighbourhoods.
  virtual void AddFar(const Vec3& target, std::span<const SourceRange> ranges,
                      std::span<Jet> sums) = 0;
  // Adds those of `panels` whose closed forms keep the allowance at `target`, which does not lie on
  // the surface. Returns the others.
  virtual std::span<const std::uint32_t> AddNear(const ExactVec3& target,
                                                 std::span<const std::uint32_t> panels,
                                                 std::span<Jet> sums) = 0;
};

// The panels of one plan that have closed forms. Thread-safe once all are set.
class ClosedForms {
 public:
  virtual ~ClosedForms() = default;

  // Whether a panel's closed forms keep the allowance, from its neighbourhood out to
  // kClosedFormReach.
  virtual bool Qualifies(const Cell& cell, std::span<const Layers> fields) const = 0;
  // Makes room for the panels that qualify. Any threads may then set different indices.
  virtual void Resize(int count) = 0;
  virtual void Set(int index, std::size_t panel, const Cell& cell,
                   std::span<const Layers> fields) = 0;

  virtual std::unique_ptr<ClosedFormSum> MakeSum() const = 0;
  // A panel takes as long as this many point sources.
  virtual int SourcesEach() const = 0;
  virtual std::size_t memory_bytes() const = 0;
};

// For a kernel that has none.
std::unique_ptr<ClosedForms> NoClosedForms();

}  // namespace layerpot::core

#endif  // CORE_KERNELS_CLOSED_FORMS_H_
