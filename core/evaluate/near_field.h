// The near sum that keeps the tolerance.
//
// Each panel with no closed form is halved towards the target until every part is either far enough
// for a smooth rule (near), or has a fit for the kernel's close field (close).

#ifndef CORE_EVALUATE_NEAR_FIELD_H_
#define CORE_EVALUATE_NEAR_FIELD_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/evaluate/near_sum.h"
#include "core/evaluate/plan.h"
#include "core/evaluate/source_cell.h"
#include "core/kernels/kernel.h"

namespace layerpot::core {

class NearField final : public NearSum {
 public:
  explicit NearField(const Plan& plan)
      : plan_(plan),
        closed_form_sum_(plan.closed_forms().MakeSum()),
        smooth_sum_(plan.MakeDirectSum()),
        close_sum_(plan.close_field().MakeSum()) {}

  bool AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
             std::span<Jet> sums) override;

 private:
  struct Part {
    const SourceCell* source;
    // Those that left the cell about square.
    int halvings;
  };

  // Sums the part or notes it as close, unless it is to be halved.
  bool Serve(const Part& part, double smallest_radius);
  static Part HalfOf(const Part& whole, bool upper);

  const Plan& plan_;
  std::unique_ptr<ClosedFormSum> closed_form_sum_;
  std::unique_ptr<DirectSum> smooth_sum_;
  std::unique_ptr<CloseSum> close_sum_;

  // The state of one call.
  ExactVec3 target_;
  int parts_left_ = 0;
  std::vector<CloseCell> close_;
};

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_NEAR_FIELD_H_
