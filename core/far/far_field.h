// The far field: the sum over all panels whose neighbourhood does not hold the target.
//
// Near panels are left out of the sum. Adding them and subtracting them again would lose every
// digit at a target next to one of their nodes.

#ifndef CORE_FAR_FAR_FIELD_H_
#define CORE_FAR_FAR_FIELD_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/far/sources.h"
#include "core/math/vec3.h"

namespace layerpot::core {

struct FarTarget {
  Vec3 point;
  // The panels to leave out, ascending.
  std::vector<std::uint32_t> near_panels;
};

// A direct sum. It knows the panels only as ranges of sources, which is all that a multipole method
// in its place would need.
class FarField {
 public:
  // Panel i has the sources from starts[i] to starts[i + 1].
  FarField(Sources sources, std::vector<int> starts);

  // `sums` has an entry for each target and field.
  void AddTo(std::span<const FarTarget> targets, bool gradient, std::span<FieldValue> sums) const;
  std::size_t memory_bytes() const {
    return sources_.memory_bytes() + starts_.size() * sizeof(int);
  }

 private:
  Sources sources_;
  std::vector<int> starts_;
};

}  // namespace layerpot::core

#endif  // CORE_FAR_FAR_FIELD_H_
