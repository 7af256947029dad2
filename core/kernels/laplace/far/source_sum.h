// Laplace's direct sums. A charge q and a dipole d at r give q / |x - r| + d . (x - r) / |x - r|^3.

#ifndef CORE_KERNELS_LAPLACE_FAR_SOURCE_SUM_H_
#define CORE_KERNELS_LAPLACE_FAR_SOURCE_SUM_H_

#include <span>

#include "core/kernels/kernel.h"
#include "core/kernels/sources.h"
#include "core/math/lane_totals.h"
#include "core/math/matrix.h"

namespace layerpot::core {

// Runs on the widest vectors that the processor has.
class SourceSum final : public DirectSum {
 public:
  SourceSum(int fields, int derivatives) : totals_(fields, derivatives) {}

  void Add(const Sources& sources, std::span<const SourceRange> ranges,
           const Vec3& target) override;
  void MoveTo(std::span<Jet> sums) override { totals_.MoveTo(sums); }

 private:
  LaneTotals totals_;
};

// For the sources of one field with both layers: writes the potential of each dipole at `target` to
// `table`, a row after another, and returns the sum of the charges' potentials. The table must have
// as many entries as there are sources.
double TabulateDipoles(const Sources& sources, const Vec3& target, Matrix& table);

// The instruction set that the kernels run on, such as "AVX2".
const char* VectorTargetName();

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_SOURCE_SUM_H_
