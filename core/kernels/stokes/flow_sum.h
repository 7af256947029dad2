// Direct sums of flows. With r = x - y, and the force f and the area vector N over 4 pi,
//
//   u = f / (2 |r|) + c r,    p = 2 c - 2 q . N / |r|^3,    c = r . f / (2 |r|^3) + 3 (r . q) (r .
//   N) / |r|^5.

#ifndef CORE_KERNELS_STOKES_FLOW_SUM_H_
#define CORE_KERNELS_STOKES_FLOW_SUM_H_

#include <span>

#include "core/kernels/kernel.h"
#include "core/kernels/sources.h"
#include "core/math/matrix.h"

namespace layerpot::core {

// Runs on the widest vectors that the processor has.
class FlowSum final : public DirectSum {
 public:
  // The velocity, the pressure, and a row of the gradient after another.
  static constexpr int Outputs(bool has_gradient) { return has_gradient ? 13 : 4; }

  FlowSum(int flows, bool has_gradient)
      : has_gradient_(has_gradient), totals_(Outputs(has_gradient) * flows, kMaxLanes) {}

  void Add(const Sources& sources, std::span<const SourceRange> ranges,
           const Vec3& target) override;
  void MoveTo(std::span<Jet> sums) override;

 private:
  bool has_gradient_;
  // A row for each output of each flow, with its lanes not yet added up.
  Matrix totals_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_FLOW_SUM_H_
