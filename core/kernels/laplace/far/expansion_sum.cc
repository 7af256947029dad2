#include "core/kernels/laplace/far/expansion_sum.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/far/expansion_sum.cc"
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

// Sums of complex products C R, one for each lane.
struct ProductSum {
  HWY_INLINE ProductSum() : re(hn::Zero(Tag())), im(hn::Zero(Tag())) {}

  Lanes re, im;
};

// The lanes run over m. The derivative in z pairs R_l^m with C_(l+1)^m. Those in x and y come from
// d/dx - i d/dy, which pairs it with C_(l+1)^(m+1), and for the negative orders with C_(l+1)^(m-1).
// Second derivatives take two such steps.
template <int kDerivatives>
Jet SumSeries(const double* real, const double* imaginary, int degree, const Vec3& y) {
  const Tag d;
  double top_re[kWidth] = {1};
  double top_im[kWidth] = {0};
  for (int m = 1; m <= degree; ++m) {
    const double factor = 0.5 / m;
    top_re[m] = (factor * y.x) * top_re[m - 1] - (factor * y.y) * top_im[m - 1];
    top_im[m] = (factor * y.x) * top_im[m - 1] + (factor * y.y) * top_re[m - 1];
  }
  Jet result;
  for (int m = 0; m <= degree; m += kLanes) {
    Lanes re = hn::Zero(d);
    Lanes im = re;
    Lanes re_before = re;
    Lanes im_before = re;
    Lanes value = re;
    Lanes along = re;
    Lanes along_twice = re;
    ProductSum up, down, along_up, along_down, up_twice, down_twice, mirrored;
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
      const auto add = [&](int at, ProductSum& sum) HWY_ATTR {
        const Lanes c_re = hn::LoadU(d, real + at);
        const Lanes c_im = hn::LoadU(d, imaginary + at);
        sum.re = hn::MulAdd(c_re, re, hn::NegMulAdd(c_im, im, sum.re));
        sum.im = hn::MulAdd(c_re, im, hn::MulAdd(c_im, re, sum.im));
      };
      value = hn::Add(value, real_part(row));
      const int above = row + l + 1;
      if constexpr (kDerivatives >= 1) {
        along = hn::Add(along, real_part(above));
        add(above + 1, up);
        add(above - 1, down);
      }
      if constexpr (kDerivatives >= 2) {
        const int top = above + l + 2;
        along_twice = hn::Add(along_twice, real_part(top));
        add(top + 1, along_up);
        add(top - 1, along_down);
        add(top + 2, up_twice);
        add(top - 2, down_twice);
        if (m > 1) continue;
        // Two steps up from the order -1 land on the order 1: C times the conjugate of R.
        const Lanes c_re = hn::LoadU(d, real + top);
        const Lanes c_im = hn::LoadU(d, imaginary + top);
        mirrored.re = hn::MulAdd(c_re, re, hn::MulAdd(c_im, im, mirrored.re));
        mirrored.im = hn::MulAdd(c_im, re, hn::NegMulAdd(c_re, im, mirrored.im));
      }
    }

    const auto order_zero = hn::FirstN(d, m == 0 ? 1 : 0);
    const auto in_z = [&](Lanes sum) HWY_ATTR {
      return Total(hn::Mul(hn::IfThenElse(order_zero, hn::Set(d, 0.5), hn::Set(d, 1)), sum));
    };
    const auto in_x = [&](const ProductSum& upper, const ProductSum& lower) HWY_ATTR {
      return 0.5 * Total(hn::Sub(upper.re, hn::IfThenZeroElse(order_zero, lower.re)));
    };
    const auto in_y = [&](const ProductSum& upper, const ProductSum& lower) HWY_ATTR {
      return -0.5 * Total(hn::Add(upper.im, hn::IfThenZeroElse(order_zero, lower.im)));
    };
    result.value += in_z(value);
    if constexpr (kDerivatives >= 1)
      result.gradient += {in_x(up, down), in_y(up, down), in_z(along)};
    if constexpr (kDerivatives >= 2) {
      const auto below_two = hn::FirstN(d, std::max(2 - m, 0));
      const auto negative = [&](Lanes order_one, Lanes others) HWY_ATTR {
        return hn::IfThenZeroElse(order_zero, hn::IfThenElse(below_two, order_one, others));
      };
      const double xx_less_yy =
          0.5 * Total(hn::Add(up_twice.re, negative(hn::Neg(mirrored.re), down_twice.re)));
      const double xy = -0.25 * Total(hn::Sub(up_twice.im, negative(mirrored.im, down_twice.im)));
      const double zz = in_z(along_twice);
      result.hessian +=
          {(xx_less_yy - zz) / 2,      xy, in_x(along_up, along_down), (-xx_less_yy - zz) / 2,
           in_y(along_up, along_down), zz};
    }
  }
  return result;
}

Jet SumExpansion(const double* real, const double* imaginary, int degree, const Vec3& y,
                 int derivatives) {
  return derivatives == 0   ? SumSeries<0>(real, imaginary, degree, y)
         : derivatives == 1 ? SumSeries<1>(real, imaginary, degree, y)
                            : SumSeries<2>(real, imaginary, degree, y);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumExpansion);

ExpansionSum::ExpansionSum(const Expansion& expansion, Kind kind, int derivatives)
    : sphere_(expansion.sphere()),
      kind_(kind),
      degree_(expansion.degree()),
      derivatives_(derivatives),
      block_((degree_ + derivatives + 1) * (degree_ + derivatives + 2) / 2 + kMaxLanes),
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

Jet ExpansionSum::At(std::size_t field, const Vec3& y) const {
  const double* real = &coefficients_[2 * block_ * field];
  return HWY_DYNAMIC_DISPATCH(SumExpansion)(real, real + block_, degree_, y, derivatives_);
}

Jet ExpansionSum::LocalAt(std::size_t field, const Vec3& offset) const {
  const double inverse = 1 / sphere_.radius;
  const Jet local = At(field, inverse * offset);
  return {local.value, inverse * local.gradient, inverse * inverse * local.hessian};
}

// Kelvin's transform: the multipole expansion at y is the local one at y / |y|^2, over |y| r. That
// map's derivative is a multiple of the reflection in the plane across y.
Jet ExpansionSum::MultipoleAt(std::size_t field, const Vec3& offset) const {
  const double inverse = 1 / Norm(offset);
  const Vec3 out = inverse * offset;
  const double image = sphere_.radius * inverse;
  const auto [value, slope, bend] = At(field, image * out);
  const double outward = Dot(slope, out);
  Jet result = {inverse * value};
  if (derivatives_ >= 1)
    result.gradient = inverse * inverse * (image * (slope - 2 * outward * out) - value * out);
  if (derivatives_ >= 2) {
    const Vec3 bend_out = bend * out;
    const Symmetric3 reflected = bend + 4 * Outer(out, Dot(bend_out, out) * out - bend_out);
    result.hessian =
        inverse * inverse * inverse *
        (Traceless(Outer(out, (3 * value + 12 * image * outward) * out - 6 * image * slope)) +
         image * image * reflected);
  }
  return result;
}

void ExpansionSum::AddTo(const Vec3& target, std::span<Jet> sums) const {
  const Vec3 offset = target - sphere_.center;
  for (std::size_t field = 0; field < sums.size(); ++field)
    sums[field] += kind_ == Kind::kLocal ? LocalAt(field, offset) : MultipoleAt(field, offset);
}

}  // namespace layerpot::core
#endif
