// The entries of a vector's product with itself. Include it as math/lanes-inl.h says.

#if defined(CORE_SOLVE_TILE_OPERATORS_DYAD_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef CORE_SOLVE_TILE_OPERATORS_DYAD_INL_H_
#undef CORE_SOLVE_TILE_OPERATORS_DYAD_INL_H_
#else
#define CORE_SOLVE_TILE_OPERATORS_DYAD_INL_H_
#endif

#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// `factor` times a a^T, in the order of Symmetric3.
struct Dyad {
  HWY_INLINE Dyad(Lanes factor, const Lanes3& a) : Dyad(Mul(factor, a), a) {}
  HWY_INLINE Dyad(const Lanes3& b, const Lanes3& a)
      : entries{hn::Mul(b.x, a.x), hn::Mul(b.x, a.y), hn::Mul(b.x, a.z),
                hn::Mul(b.y, a.y), hn::Mul(b.y, a.z), hn::Mul(b.z, a.z)} {}

  Lanes entries[kSymmetricEntries];
};

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
