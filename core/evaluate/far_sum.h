// The far range of one target after another: the expansions, and the panels that they leave.

#ifndef CORE_EVALUATE_FAR_SUM_H_
#define CORE_EVALUATE_FAR_SUM_H_

#include <cstdint>
#include <memory>
#include <span>

#include "core/evaluate/plan.h"

namespace layerpot::core {

// For one thread.
class FarSum {
 public:
  // `by_multipoles` is what FarField::PrepareFor returned.
  FarSum(const Plan& plan, bool by_multipoles)
      : plan_(plan),
        by_multipoles_(by_multipoles),
        direct_sum_(plan.MakeDirectSum()),
        closed_form_sum_(plan.closed_forms().MakeSum()) {}

  // Adds all panels but the near ones to `sums`.
  void AddTo(const Vec3& target, std::span<Jet> sums) {
    plan_.far_field().AddTo(target, by_multipoles_, sums, rest_);
    if (!rest_.closed_forms.empty()) closed_form_sum_->AddFar(target, rest_.closed_forms, sums);
    if (rest_.sources.empty()) return;
    direct_sum_->Add(plan_.sources(), rest_.sources, target);
    direct_sum_->MoveTo(sums);
  }

  // As in Leftovers, for the last target.
  std::span<const std::uint32_t> near_panels() const { return rest_.near_panels; }
  std::span<const std::uint32_t> touched_panels() const { return rest_.touched_panels; }

 private:
  const Plan& plan_;
  bool by_multipoles_;
  std::unique_ptr<DirectSum> direct_sum_;
  std::unique_ptr<ClosedFormSum> closed_form_sum_;
  Leftovers rest_;
};

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_FAR_SUM_H_
