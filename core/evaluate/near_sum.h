// The sum over the panels near one target, by whichever method.

#ifndef CORE_EVALUATE_NEAR_SUM_H_
#define CORE_EVALUATE_NEAR_SUM_H_

#include <cstdint>
#include <span>

#include "core/math/jet.h"

namespace layerpot::core {

// One thread uses an object at a time, so it may keep storage from target to target.
class NearSum {
 public:
  virtual ~NearSum() = default;

  // Adds each field of `panels` at `target`, which does not lie on the surface, to `sums`. Returns
  // false if the result may be worse than the method promises.
  virtual bool AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
                     std::span<Jet> sums) = 0;

  // The error that the gradients of the last AddTo may have beyond the plan's allowance.
  virtual double extra_gradient_error() const { return 0; }
};

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_NEAR_SUM_H_
