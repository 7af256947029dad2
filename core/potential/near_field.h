// The near sum that keeps the tolerance.
//
// Each panel is halved towards the target until every part is either far enough for a smooth rule
// (near), or has a harmonic fit for the boundary reduction (close).

#ifndef CORE_POTENTIAL_NEAR_FIELD_H_
#define CORE_POTENTIAL_NEAR_FIELD_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/close/reduction.h"
#include "core/potential/near_sum.h"
#include "core/potential/plan.h"
#include "core/potential/source_cell.h"

namespace layerpot::core {

class NearField final : public NearSum {
 public:
  explicit NearField(const Plan& plan)
      : plan_(plan),
        smooth_sum_(static_cast<int>(plan.fields().size()), plan.budget().has_gradient()) {}

  bool AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
             std::span<FieldValue> sums) override;

 private:
  // `halvings` counts those that left the cell about square.
  void Visit(const SourceCell& source, double smallest_radius, int halvings);

  const Plan& plan_;
  SourceSum smooth_sum_;
  FlatTriangles::Workspace flat_workspace_;
  std::vector<std::uint32_t> other_panels_;
  ReductionWorkspace workspace_;

  // The state of one call.
  ExactVec3 target_;

  int work_left_ = 0;
  // The part of the work that is kept for the last resort.
  int reserve_ = 0;
  struct Close {
    const SourceCell* source;
    // Null for the last resort.
    const ReducedCell* reduced;
  };
  std::vector<Close> close_;
  std::vector<const Cell*> close_cells_;
};

}  // namespace layerpot::core

#endif  // CORE_POTENTIAL_NEAR_FIELD_H_
