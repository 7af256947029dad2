#include "core/far/expansion_sum.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/far/expansion_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

constexpr int kWidth = PadToLanes(kMaxHarmonicDegree + 1);

// The recurrence of math/harmonics.h in l, by order m. `start` picks R_m^m where l = m.
struct Recurrence {
  std::array<double, kWidth> rise = {};
  std::array<double, kWidth> fall = {};
  std::array<double, kWidth> start = {};
};

constexpr auto kRecurrences = [] {
  std::array<Recurrence, kMaxHarmonicDegree + 1> rows;
  for (int l = 0; l <= kMaxHarmonicDegree; ++l) {
    for (int m = 0; m < l; ++m) {
      rows[l].rise[m] = StepTo(l, m).rise;
      rows[l].fall[m] = StepTo(l, m).fall;
    }
    rows[l].start[l] = 1;
  }
  return rows;
}();

// The lanes run over m. A derivative pairs R_l^m with C_(l+1) of the order m, m + 1 or m - 1.
template <bool kGradient>
FieldValue SumSeries(const double* real, const double* imaginary, int degree, const Vec3& y) {
  const Tag d;
  double top_re[kWidth] = {1};
  double top_im[kWidth] = {0};
  for (int m = 1; m <= degree; ++m) {
    const double factor = 0.5 / m;
    top_re[m] = (factor * y.x) * top_re[m - 1] - (factor * y.y) * top_im[m - 1];
    top_im[m] = (factor * y.x) * top_im[m - 1] + (factor * y.y) * top_re[m - 1];
  }
  FieldValue result;
  for (int m = 0; m <= degree; m += kLanes) {
    Lanes re = hn::Zero(d);
    Lanes im = re;
    Lanes re_before = re;
    Lanes im_before = re;
    Lanes value = re;
    Lanes along = re;
    Lanes up_re = re;
    Lanes up_im = re;
    Lanes down_re = re;
    Lanes down_im = re;
    for (int l = m, row = m * (m + 1) / 2 + m; l <= degree; row += ++l) {
      const Lanes rise = hn::Mul(hn::LoadU(d, &kRecurrences[l].rise[m]), hn::Set(d, y.z));
      const Lanes fall =
          hn::Mul(hn::LoadU(d, &kRecurrences[l].fall[m]), hn::Set(d, SquaredNorm(y)));
      const Lanes start = hn::LoadU(d, &kRecurrences[l].start[m]);
      const Lanes re_next = hn::MulAdd(
          rise, re, hn::NegMulAdd(fall, re_before, hn::Mul(start, hn::LoadU(d, top_re + m))));
      const Lanes im_next = hn::MulAdd(
          rise, im, hn::NegMulAdd(fall, im_before, hn::Mul(start, hn::LoadU(d, top_im + m))));
      re_before = re;
      im_before = im;
      re = re_next;
      im = im_next;
      const auto real_part = [&](int at) HWY_ATTR {
        return hn::MulSub(hn::LoadU(d, real + at), re, hn::Mul(hn::LoadU(d, imaginary + at), im));
      };
      const auto imaginary_part = [&](int at) HWY_ATTR {
        return hn::MulAdd(hn::LoadU(d, real + at), im, hn::Mul(hn::LoadU(d, imaginary + at), re));
      };
      value = hn::Add(value, real_part(row));
      if constexpr (kGradient) {
        const int above = row + l + 1;
        along = hn::Add(along, real_part(above));
        up_re = hn::Add(up_re, real_part(above + 1));
        up_im = hn::Add(up_im, imaginary_part(above + 1));
        down_re = hn::Add(down_re, real_part(above - 1));
        down_im = hn::Add(down_im, imaginary_part(above - 1));
      }
    }
    const auto order_zero = hn::FirstN(d, m == 0 ? 1 : 0);
    const Lanes weight = hn::IfThenElse(order_zero, hn::Set(d, 0.5), hn::Set(d, 1));
    result.value += Total(hn::Mul(weight, value));
    if constexpr (kGradient) {
      result.gradient += {0.5 * Total(hn::Sub(up_re, hn::IfThenZeroElse(order_zero, down_re))),
                          -0.5 * Total(hn::Add(up_im, hn::IfThenZeroElse(order_zero, down_im))),
                          Total(hn::Mul(weight, along))};
    }
  }
  return result;
}

FieldValue SumExpansion(const double* real, const double* imaginary, int degree, const Vec3& y,
                        bool gradient) {
  return gradient ? SumSeries<true>(real, imaginary, degree, y)
                  : SumSeries<false>(real, imaginary, degree, y);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumExpansion);

ExpansionSum::ExpansionSum(const Expansion& expansion)
    : sphere_(expansion.sphere()),
      degree_(expansion.degree()),
      block_((degree_ + 2) * (degree_ + 3) / 2 + kMaxLanes),
      coefficients_(2 * block_ * expansion.field_count()) {
  for (int field = 0; field < expansion.field_count(); ++field) {
    double* real = &coefficients_[2 * block_ * field];
    for (int l = 0; l <= degree_; real += ++l) {
      for (int m = 0; m <= l; ++m) {
        const double factor = SchmidtFactor(HarmonicIndex(l, m));
        real[m] = (m == 0 ? 2 : 1) * factor * expansion[field][HarmonicIndex(l, m)];
        if (m > 0) real[block_ + m] = -factor * expansion[field][HarmonicIndex(l, -m)];
      }
    }
  }
}

FieldValue ExpansionSum::At(std::size_t field, const Vec3& y, bool gradient) const {
  const double* real = &coefficients_[2 * block_ * field];
  return HWY_DYNAMIC_DISPATCH(SumExpansion)(real, real + block_, degree_, y, gradient);
}

void ExpansionSum::AddLocal(const Vec3& target, bool gradient, std::span<FieldValue> sums) const {
  const double inverse = 1 / sphere_.radius;
  for (std::size_t field = 0; field < sums.size(); ++field) {
    const FieldValue local = At(field, inverse * (target - sphere_.center), gradient);
    sums[field] += {local.value, inverse * local.gradient};
  }
}

// Kelvin's transform: the multipole expansion at y is the local one at y / |y|^2, over |y| r.
void ExpansionSum::AddMultipole(const Vec3& target, bool gradient,
                                std::span<FieldValue> sums) const {
  const double inverse = 1 / Norm(target - sphere_.center);
  const Vec3 direction = inverse * (target - sphere_.center);
  const double image = sphere_.radius * inverse;
  for (std::size_t field = 0; field < sums.size(); ++field) {
    const auto [value, slope] = At(field, image * direction, gradient);
    const Vec3 reflected = image * (slope - 2 * Dot(slope, direction) * direction);
    sums[field] +=
        {inverse * value, gradient ? inverse * inverse * (reflected - value * direction) : Vec3{}};
  }
}

}  // namespace layerpot::core
#endif
