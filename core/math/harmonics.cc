#include "core/math/harmonics.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <initializer_list>
#include <map>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/math/harmonics.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

constexpr auto kSteps = [] {
  std::array<HarmonicStep, kMaxHarmonics> steps;
  for (int l = 1; l <= kMaxHarmonicDegree; ++l) {
    for (int m = 0; m <= l; ++m) steps[HarmonicIndex(l, m)] = StepTo(l, m);
  }
  return steps;
}();

// Calls visit(index, value) for each real harmonic at `r`.
template <typename Visit>
HWY_INLINE void ForEachHarmonic(const Lanes3& r, int degree, const Visit& visit) {
  const Tag d;
  const Lanes squared = Dot(r, r);
  Lanes top_re = hn::Set(d, 1);
  Lanes top_im = hn::Zero(d);
  for (int m = 0; m <= degree; ++m) {
    if (m > 0) {
      const Lanes factor = hn::Set(d, kSteps[HarmonicIndex(m, m)].rise);
      const Lanes re = hn::NegMulAdd(r.y, top_im, hn::Mul(r.x, top_re));
      top_im = hn::Mul(factor, hn::MulAdd(r.y, top_re, hn::Mul(r.x, top_im)));
      top_re = hn::Mul(factor, re);
    }
    Lanes re = top_re;
    Lanes im = top_im;
    Lanes re_before = hn::Zero(d);
    Lanes im_before = hn::Zero(d);
    for (int l = m, index = HarmonicIndex(m, m);;) {
      visit(index, re);
      if (m > 0) visit(index - 2 * m, im);
      if (++l > degree) break;
      index += 2 * l;
      const Lanes rise = hn::Mul(hn::Set(d, kSteps[index].rise), r.z);
      const Lanes fall = hn::Mul(hn::Set(d, kSteps[index].fall), squared);
      const Lanes re_next = hn::MulSub(rise, re, hn::Mul(fall, re_before));
      const Lanes im_next = hn::MulSub(rise, im, hn::Mul(fall, im_before));
      re_before = re;
      im_before = im;
      re = re_next;
      im = im_next;
    }
  }
}

void Tabulate(const Matrix& points, int degree, Matrix& table) {
  for (int i = 0; i < points.cols(); i += kLanes) {
    const auto inside = hn::FirstN(Tag(), points.cols() - i);
    ForEachHarmonic(Load3(Rows3(points, 0), i), degree, [&](int index, Lanes value) HWY_ATTR {
      hn::Store(hn::IfThenElseZero(inside, value), Tag(), table[index] + i);
    });
  }
}

void AtOnePoint(const Vec3& point, int degree, double* values) {
  ForEachHarmonic(Broadcast(point), degree,
                  [&](int index, Lanes value) HWY_ATTR { values[index] = hn::GetLane(value); });
}

// R_l^m is `scale` w^m p_l, with the real p_m = 1 and p_(l+1) = z p_l - `fall` r^2 p_(l-1).
struct RealStep {
  double scale = 1;
  double fall = 0;
};

constexpr auto kRealSteps = [] {
  std::array<RealStep, kMaxHarmonics> steps;
  double top = 1;
  for (int m = 0; m <= kMaxHarmonicDegree; ++m) {
    if (m > 0) top *= StepTo(m, m).rise;
    double scale = top;
    for (int l = m; l <= kMaxHarmonicDegree; ++l) {
      const HarmonicStep next = StepTo(l + 1, m);
      steps[HarmonicIndex(l, m)] = {scale, l > m ? next.fall / (next.rise * StepTo(l, m).rise) : 0};
      scale *= next.rise;
    }
  }
  return steps;
}();

// A vector of nodes, on their way through the harmonics of one order.
struct MomentLanes {
  Lanes3 point;
  Lanes squared;
  // The weights times w^m.
  Lanes3 re, im;
  Lanes p, p_before;
};

// Lane i of the result is the sum over the lanes of `vectors`[i], or 0 from `kKnown` on.
template <int kKnown, int kCount = kLanes>
HWY_INLINE Lanes Totals(const Lanes* vectors) {
  if constexpr (kKnown <= 0) {
    return hn::Zero(Tag());
  } else if constexpr (kCount == 1) {
    return vectors[0];
  } else {
#if HWY_TARGET != HWY_SCALAR
    const Lanes low = Totals<kKnown, kCount / 2>(vectors);
    const Lanes high = Totals<kKnown - kCount / 2, kCount / 2>(vectors + kCount / 2);
    return hn::Add(hn::ConcatEven(Tag(), high, low), hn::ConcatOdd(Tag(), high, low));
#endif
  }
}

template <int kCount>
HWY_INLINE void StoreTotals(const Lanes* vectors, double* totals) {
  hn::StoreU(Totals<kCount>(vectors), Tag(), totals);
  if constexpr (kCount > kLanes) StoreTotals<kCount - kLanes>(vectors + kLanes, totals + kLanes);
}

// Adds the moments of order `m` and so many degrees from `l` on, whose sums stay in registers.
template <int kDegrees>
HWY_INLINE void AddDegrees(std::span<MomentLanes> nodes, int l, int m, Vec3* moments) {
  const Tag d;
  Lanes sums[6 * kDegrees + kLanes];
  for (int k = 0; k < 6 * kDegrees; ++k) sums[k] = hn::Zero(d);
  RealStep steps[kDegrees];
  for (int k = 0; k < kDegrees; ++k) steps[k] = kRealSteps[HarmonicIndex(l + k, m)];
  for (MomentLanes& node : nodes) {
    Lanes p[kDegrees + 2] = {node.p_before, node.p};
#pragma GCC unroll 4
    for (int k = 0; k < kDegrees; ++k) {
      const Lanes weights[6] = {node.re.x, node.re.y, node.re.z, node.im.x, node.im.y, node.im.z};
#pragma GCC unroll 6
      for (int i = 0; i < 6; ++i)
        sums[6 * k + i] = hn::MulAdd(p[k + 1], weights[i], sums[6 * k + i]);
      p[k + 2] = hn::MulSub(node.point.z, p[k + 1],
                            hn::Mul(hn::Mul(hn::Set(d, steps[k].fall), node.squared), p[k]));
    }
    node.p_before = p[kDegrees];
    node.p = p[kDegrees + 1];
  }
  double totals[6 * kDegrees + kLanes];
  StoreTotals<6 * kDegrees>(sums, totals);
  for (int k = 0; k < kDegrees; ++k) {
    const double* six = totals + 6 * k;
    moments[HarmonicIndex(l + k, m)] += steps[k].scale * Vec3{six[0], six[1], six[2]};
    moments[HarmonicIndex(l + k, -m)] += steps[k].scale * Vec3{six[3], six[4], six[5]};
  }
}

void Moments(const Matrix& nodes, int count, int degree, Vec3* moments) {
  // A stretch of nodes fits the first cache.
  constexpr int kVectors = 32;
  // Processors with the widest vectors also have twice the registers.
  constexpr int kDegrees = kLanes == 8 ? 4 : 2;
  const Tag d;
  MomentLanes storage[kVectors];
  std::fill_n(moments, HarmonicCount(degree), Vec3{});
  for (int first = 0; first < count; first += kVectors * kLanes) {
    const std::span<MomentLanes> stretch(storage,
                                         std::min(kVectors, (count - first + kLanes - 1) / kLanes));
    int i = first;
    for (MomentLanes& node : stretch) {
      node.point = Load3(Rows3(nodes, 0), i);
      node.squared = Dot(node.point, node.point);
      node.re = Load3(Rows3(nodes, 3), i);
      node.im = Broadcast({});
      i += kLanes;
    }
    for (int m = 0; m <= degree; ++m) {
      for (MomentLanes& node : stretch) {
        node.p = hn::Set(d, 1);
        node.p_before = hn::Zero(d);
        if (m == 0) continue;
        const Lanes3 re = NegMulAdd(node.point.y, node.im, Mul(node.point.x, node.re));
        node.im = MulAdd(node.point.y, node.re, Mul(node.point.x, node.im));
        node.re = re;
      }
      int l = m;
      for (; l + kDegrees <= degree + 1; l += kDegrees)
        AddDegrees<kDegrees>(stretch, l, m, moments);
      for (; l < degree; l += 2) AddDegrees<2>(stretch, l, m, moments);
      if (l == degree) AddDegrees<1>(stretch, l, m, moments);
    }
  }
}

// Both functions are sums of c_l^m R_l^m over m from -l to l, with c_l^-m = (-1)^m conj(c_l^m).
void Shift(const double* origin_re, const double* origin_im, int degree, const double* in,
           double* out) {
  const Tag d;
  double re[kMaxHarmonics + kLanes];
  double im[kMaxHarmonics + kLanes];
  for (int l = 0; l <= degree; ++l) {
    const int middle = HarmonicIndex(l, 0);
    re[middle] = in[middle];
    im[middle] = 0;
    double sign = -0.5;
    for (int m = 1; m <= l; ++m, sign = -sign) {
      re[middle + m] = 0.5 * in[middle + m];
      im[middle + m] = -0.5 * in[middle - m];
      re[middle - m] = sign * in[middle + m];
      im[middle - m] = sign * in[middle - m];
    }
  }
  hn::StoreU(hn::Zero(d), d, re + HarmonicCount(degree));
  hn::StoreU(hn::Zero(d), d, im + HarmonicCount(degree));

  // The lanes run over the order k of the result. Those beyond k = j are not used.
  for (int j = 0; j <= degree; ++j) {
    for (int k = 0; k <= j; k += kLanes) {
      Lanes sums[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
      for (int n = 0; n <= degree - j; ++n) {
        const int offset = HarmonicIndex(j + n, k) - HarmonicIndex(n, 0);
        for (int index = n * n; index < HarmonicCount(n); ++index) {
          const Lanes r_re = hn::Set(d, origin_re[index]);
          const Lanes r_im = hn::Set(d, origin_im[index]);
          const Lanes c_re = hn::LoadU(d, re + offset + index);
          const Lanes c_im = hn::LoadU(d, im + offset + index);
          sums[0] = hn::MulAdd(c_re, r_re, sums[0]);
          sums[1] = hn::MulAdd(c_im, r_im, sums[1]);
          sums[2] = hn::MulAdd(c_re, r_im, sums[2]);
          sums[3] = hn::MulAdd(c_im, r_re, sums[3]);
        }
      }
      double sum_re[kLanes];
      double sum_im[kLanes];
      hn::StoreU(hn::Sub(sums[0], sums[1]), d, sum_re);
      hn::StoreU(hn::Add(sums[2], sums[3]), d, sum_im);
      for (int m = k; m <= std::min(j, k + kLanes - 1); ++m) {
        out[HarmonicIndex(j, -m)] = -2 * sum_im[m - k];
        out[HarmonicIndex(j, m)] = (m == 0 ? 1 : 2) * sum_re[m - k];
      }
    }
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {
namespace {

using Complex = std::complex<double>;

// The real or imaginary part of the sum of factor R_l^m over `terms`, in the real basis.
HarmonicPair RealPair(bool imaginary, int l, std::initializer_list<std::pair<int, Complex>> terms) {
  std::map<int, double> weights;
  for (auto [m, factor] : terms) {
    if (std::abs(m) > l) continue;
    if (imaginary) factor *= Complex(0, -1);
    if (m < 0) factor = (m % 2 == 0 ? 1.0 : -1.0) * std::conj(factor);
    weights[HarmonicIndex(l, std::abs(m))] += factor.real();
    if (m != 0) weights[HarmonicIndex(l, -std::abs(m))] -= factor.imag();
  }
  HarmonicPair pair;
  std::size_t used = 0;
  for (const auto& [index, weight] : weights) {
    if (weight == 0) continue;
    pair.index.at(used) = index;
    pair.weight.at(used++) = weight;
  }
  return pair;
}

HarmonicFacts Describe(int l, int signed_m) {
  const int m = std::abs(signed_m);
  const bool imaginary = signed_m < 0;
  const Complex i(0, 1);
  return {.degree = l,
          .bound = 1 / std::sqrt(std::tgamma(l + m + 1) * std::tgamma(l - m + 1)),
          .gradient = {RealPair(imaginary, l - 1, {{m - 1, 0.5}, {m + 1, -0.5}}),
                       RealPair(imaginary, l - 1, {{m - 1, 0.5 * i}, {m + 1, 0.5 * i}}),
                       RealPair(imaginary, l - 1, {{m, 1}})}};
}

}  // namespace

HWY_EXPORT(Tabulate);
HWY_EXPORT(AtOnePoint);
HWY_EXPORT(Moments);
HWY_EXPORT(Shift);

const std::array<HarmonicFacts, kMaxHarmonics>& Harmonics() {
  static const auto kFacts = [] {
    std::array<HarmonicFacts, kMaxHarmonics> facts;
    for (int l = 0; l <= kMaxHarmonicDegree; ++l) {
      for (int m = -l; m <= l; ++m) facts[HarmonicIndex(l, m)] = Describe(l, m);
    }
    return facts;
  }();
  return kFacts;
}

Matrix TabulateHarmonics(const Matrix& points, int degree) {
  Matrix table = Matrix::Unfilled(HarmonicCount(degree), points.cols());
  HWY_DYNAMIC_DISPATCH(Tabulate)(points, degree, table);
  return table;
}

void HarmonicMoments(const Matrix& nodes, int count, int degree, Vec3* moments) {
  HWY_DYNAMIC_DISPATCH(Moments)(nodes, count, degree, moments);
}

HarmonicShift::HarmonicShift(const Vec3& origin, int degree) : degree_(degree) {
  HWY_DYNAMIC_DISPATCH(AtOnePoint)(origin, degree, real_.data());
  for (int l = 0; l <= degree; ++l) {
    const int middle = HarmonicIndex(l, 0);
    imaginary_[middle] = 0;
    for (int m = 1; m <= l; ++m) {
      const double sign = m % 2 == 0 ? 1 : -1;
      imaginary_[middle + m] = real_[middle - m];
      imaginary_[middle - m] = -sign * real_[middle - m];
      real_[middle - m] = sign * real_[middle + m];
    }
  }
}

void HarmonicShift::Apply(const double* coefficients, double* shifted) const {
  HWY_DYNAMIC_DISPATCH(Shift)
  (real_.data(), imaginary_.data(), degree_, coefficients, shifted);
}

}  // namespace layerpot::core
#endif
