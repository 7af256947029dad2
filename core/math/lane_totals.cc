#include "core/math/lane_totals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/math/lane_totals.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

void AddUpLanes(Matrix& lanes, int derivatives, std::span<Jet> sums) {
  int row = 0;
  const auto take = [&]() HWY_ATTR {
    const double total = Total(hn::Load(Tag(), lanes[row]));
    hn::Store(hn::Zero(Tag()), Tag(), lanes[row++]);
    return total;
  };
  for (Jet& sum : sums) {
    sum.value += take();
    if (derivatives >= 1) sum.gradient += {take(), take(), take()};
    if (derivatives < 2) continue;
    Symmetric3 hessian = {take(), take(), take(), take(), take()};
    hessian.zz = -hessian.xx - hessian.yy;
    sum.hessian += hessian;
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(AddUpLanes);

void LaneTotals::MoveTo(std::span<Jet> sums) {
  HWY_DYNAMIC_DISPATCH(AddUpLanes)(rows_, derivatives_, sums);
}

}  // namespace layerpot::core
#endif
