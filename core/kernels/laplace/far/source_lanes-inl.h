// The loop over point sources that direct sums share. Include it as math/lanes-inl.h says.

#if defined(CORE_KERNELS_LAPLACE_FAR_SOURCE_LANES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef CORE_KERNELS_LAPLACE_FAR_SOURCE_LANES_INL_H_
#undef CORE_KERNELS_LAPLACE_FAR_SOURCE_LANES_INL_H_
#else
#define CORE_KERNELS_LAPLACE_FAR_SOURCE_LANES_INL_H_
#endif

#include <hwy/highway.h>

#include "core/kernels/sources.h"
#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// Calls visit(i, r, 1 / |r|) for the vectors of sources from `begin` to `end`, with r = x - source.
// Lanes past the end get 0 for the inverse.
template <typename Visit>
HWY_INLINE void ForEachSource(const Columns& points, int begin, int end, const Vec3& target,
                              const Visit& visit) {
  const Tag d;
  const auto offset = [&](int i) HWY_ATTR { return Sub(Broadcast(target), Load3(points, i)); };
  const auto inverse = [&](int i) HWY_ATTR {
    const Lanes3 r = offset(i);
    return hn::Div(hn::Set(d, 1), hn::Sqrt(Dot(r, r)));
  };
  // Each inverse is started one step before it is used, so that the divider never waits for the
  // rest.
  int i = begin;
  Lanes next = inverse(i);
  for (; i + kLanes < end; i += kLanes) {
    const Lanes current = next;
    next = inverse(i + kLanes);
    visit(i, offset(i), current);
  }
  visit(i, offset(i), hn::IfThenElseZero(hn::FirstN(d, end - i), next));
}

HWY_INLINE Columns Points(const Sources& sources) {
  return {sources.points(0), sources.points(1), sources.points(2)};
}
HWY_INLINE Columns Directions(const Sources& sources) {
  return {sources.directions(0), sources.directions(1), sources.directions(2)};
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
