// The running sums of a vector kernel for harmonic fields, whose lanes are added up only once.

#ifndef CORE_MATH_LANE_TOTALS_H_
#define CORE_MATH_LANE_TOTALS_H_

#include <span>

#include "core/math/jet.h"
#include "core/math/matrix.h"

namespace layerpot::core {

class LaneTotals {
 public:
  // The numbers that are summed for a field: its value, its gradient, and its second derivatives
  // but the last, which follows from Laplace's equation.
  static constexpr int Outputs(int derivatives) {
    return derivatives == 0 ? 1 : derivatives == 1 ? 4 : 9;
  }

  LaneTotals(int fields, int derivatives)
      : derivatives_(derivatives), rows_(Outputs(derivatives) * fields, kMaxLanes) {}

  int derivatives() const { return derivatives_; }
  // A row for each output of each field.
  Matrix& rows() { return rows_; }
  // Adds the totals to `sums`, and starts again from 0.
  void MoveTo(std::span<Jet> sums);

 private:
  int derivatives_;
  Matrix rows_;
};

}  // namespace layerpot::core

#endif  // CORE_MATH_LANE_TOTALS_H_
