#include "core/math/triangle_moments.h"

#include <array>

#include "core/math/harmonics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/math/triangle_moments.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// The coefficients of t^0, t^1, ... in a product of exponents. That of t^-m is (-1)^m times the
// conjugate of that of t^m.
struct ExponentProduct {
  // Starts as 1.
  HWY_INLINE ExponentProduct() {
    for (int m = 0; m < kSize; ++m) re[m] = im[m] = hn::Zero(Tag());
    re[0] = hn::Set(Tag(), 1);
  }

  // Multiplies by e(`point`), which gives the degree `l`, and adds `other` unless that is null.
  HWY_INLINE void Step(int l, const Lanes3& point, const ExponentProduct* other) {
    const Lanes x = hn::Mul(hn::Set(Tag(), 0.5), point.x);
    const Lanes y = hn::Mul(hn::Set(Tag(), 0.5), point.y);
    Lanes lower_re = hn::Neg(re[1]);
    Lanes lower_im = im[1];
    for (int m = 0; m <= l; ++m) {
      const Lanes own_re = re[m];
      const Lanes own_im = im[m];
      const Lanes base_re = other != nullptr ? other->re[m] : hn::Zero(Tag());
      const Lanes base_im = other != nullptr ? other->im[m] : hn::Zero(Tag());
      re[m] = hn::MulAdd(
          x, hn::Sub(lower_re, re[m + 1]),
          hn::NegMulAdd(y, hn::Add(lower_im, im[m + 1]), hn::MulAdd(point.z, own_re, base_re)));
      im[m] = hn::MulAdd(
          x, hn::Sub(lower_im, im[m + 1]),
          hn::MulAdd(y, hn::Add(lower_re, re[m + 1]), hn::MulAdd(point.z, own_im, base_im)));
      lower_re = own_re;
      lower_im = own_im;
    }
  }

  static constexpr int kSize = kMaxHarmonicDegree + 2;
  Lanes re[kSize];
  Lanes im[kSize];
};

void FillTriangleMoments(const Matrix& corners, int degree, Matrix& table) {
  const Tag d;
  const int stride = static_cast<int>(corners.stride());
  for (int i = 0; i < stride; i += kLanes) {
    const Lanes3 points[3] = {Load3(Rows3(corners, 0), i), Load3(Rows3(corners, 3), i),
                              Load3(Rows3(corners, 6), i)};
    // Of the first one, two and three corners, and of all with one of them taken twice.
    ExponentProduct plain[3];
    ExponentProduct weighted[3];
    double factor = 0.5;
    for (int l = 0; l <= degree; ++l) {
      factor /= l + 3;
      for (int j = 0; j < 3 && l > 0; ++j)
        plain[j].Step(l, points[j], j > 0 ? &plain[j - 1] : nullptr);
      for (int j = 0; j < 3; ++j) {
        if (l > 0) weighted[j].Step(l, points[j], &plain[2]);
        for (int m = -l; m <= l; ++m) {
          hn::Store(hn::Mul(hn::Set(d, factor), m < 0 ? weighted[j].im[-m] : weighted[j].re[m]), d,
                    table[HarmonicIndex(l, m)] + j * stride + i);
        }
      }
    }
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(FillTriangleMoments);

Matrix TabulateTriangleMoments(const Matrix& corners, int degree) {
  Matrix table = Matrix::Unfilled(HarmonicCount(degree), 3 * static_cast<int>(corners.stride()));
  HWY_DYNAMIC_DISPATCH(FillTriangleMoments)(corners, degree, table);
  return table;
}

}  // namespace layerpot::core
#endif
