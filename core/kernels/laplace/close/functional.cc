#include "core/kernels/laplace/close/functional.h"

#include <array>

#include "core/math/harmonics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/close/functional.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int kEntry = 4;
static_assert(sizeof(FunctionalEntry) == kEntry * sizeof(double));
using EntryTag = hn::CappedTag<double, kEntry>;
using Part = hn::Vec<EntryTag>;
constexpr int kPart = static_cast<int>(hn::MaxLanes(EntryTag()));

struct ComplexPart {
  Part re, im;
};

// The terms of the series of exp(x + i y).
struct Exponential {
  Exponential(double x, double y, int degree) {
    re[0] = 1;
    im[0] = 0;
    for (int n = 1; n <= degree; ++n) {
      re[n] = (x / n) * re[n - 1] - (y / n) * im[n - 1];
      im[n] = (x / n) * im[n - 1] + (y / n) * re[n - 1];
    }
  }

  std::array<double, kMaxHarmonicDegree + 1> re;
  std::array<double, kMaxHarmonicDegree + 1> im;
};

// The sum of term n of `series` times `table` at degree l - n and order m + step n.
HWY_INLINE ComplexPart Convolve(const Exponential& series, const ComplexPart* table, int l, int m,
                                int step) {
  const EntryTag d;
  ComplexPart straight = table[HarmonicIndex(l, m)];
  ComplexPart crossed = {hn::Zero(d), hn::Zero(d)};
  for (int n = 1, index = HarmonicIndex(l, m); 2 * n <= l - step * m; ++n) {
    index += step - 2 * (l - n + 1);
    const Part re = hn::Set(d, series.re[n]);
    const Part im = hn::Set(d, series.im[n]);
    straight = {hn::MulAdd(re, table[index].re, straight.re),
                hn::MulAdd(re, table[index].im, straight.im)};
    crossed = {hn::MulAdd(im, table[index].im, crossed.re),
               hn::MulAdd(im, table[index].re, crossed.im)};
  }
  return {hn::Sub(straight.re, crossed.re), hn::Add(straight.im, crossed.im)};
}

void Recenter(const Vec3& origin, int degree, double* entries) {
  const EntryTag d;
  const Exponential raise(origin.x / 2, origin.y / 2, degree);
  const Exponential lower(-origin.x / 2, origin.y / 2, degree);
  const Exponential keep(origin.z, 0, degree);
  ComplexPart table[kMaxHarmonics];
  for (int lane = 0; lane < kEntry; lane += kPart) {
    const auto entry = [&](int l, int m) { return entries + kEntry * HarmonicIndex(l, m) + lane; };
    for (int l = 0; l <= degree; ++l) {
      table[HarmonicIndex(l, 0)] = {hn::LoadU(d, entry(l, 0)), hn::Zero(d)};
      for (int m = 1; m <= l; ++m) {
        const Part re = hn::LoadU(d, entry(l, m));
        const Part im = hn::LoadU(d, entry(l, -m));
        table[HarmonicIndex(l, m)] = {re, im};
        table[HarmonicIndex(l, -m)] =
            m % 2 == 0 ? ComplexPart{re, hn::Neg(im)} : ComplexPart{hn::Neg(re), im};
      }
    }
    // A result needs lower degrees only, so each pass runs downwards. Only the first one reads
    // negative orders.
    for (int l = degree; l > 0; --l) {
      for (int m = 0; m <= l; ++m) table[HarmonicIndex(l, m)] = Convolve(raise, table, l, m, -1);
    }
    for (int l = degree; l > 0; --l) {
      for (int m = 0; m < l - 1; ++m) table[HarmonicIndex(l, m)] = Convolve(lower, table, l, m, 1);
    }
    for (int l = 1; l <= degree; ++l) {
      for (int m = 0; m <= l; ++m) {
        ComplexPart sum = table[HarmonicIndex(l, m)];
        for (int n = 1; n <= l - m; ++n) {
          const Part factor = hn::Set(d, keep.re[n]);
          const ComplexPart& term = table[HarmonicIndex(l - n, m)];
          sum = {hn::MulAdd(factor, term.re, sum.re), hn::MulAdd(factor, term.im, sum.im)};
        }
        hn::StoreU(sum.im, d, entry(l, -m));
        hn::StoreU(sum.re, d, entry(l, m));
      }
    }
  }
}

// The small terms of high degree come first.
void Contract(const double* entries, const double* coefficients, int count, double* result) {
  constexpr int kChains = 4;
  const EntryTag d;
  for (int lane = 0; lane < kEntry; lane += kPart) {
    const auto add = [&](int i, Part sum) HWY_ATTR {
      return hn::MulAdd(hn::Set(d, coefficients[i]), hn::LoadU(d, entries + kEntry * i + lane),
                        sum);
    };
    Part sums[kChains] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    int i = count;
    for (; i > kChains; i -= kChains) {
      for (int k = 0; k < kChains; ++k) sums[k] = add(i - 1 - k, sums[k]);
    }
    Part sum = hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3]));
    while (i > 0) sum = add(--i, sum);
    hn::StoreU(sum, d, result + lane);
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(Recenter);
HWY_EXPORT(Contract);

void RecenterFunctional(const Vec3& origin, int degree, FunctionalEntry* entries) {
  HWY_DYNAMIC_DISPATCH(Recenter)(origin, degree, reinterpret_cast<double*>(entries));
}

FunctionalEntry ApplyFunctional(const FunctionalEntry* entries, const double* coefficients,
                                int count) {
  std::array<double, 4> result;
  HWY_DYNAMIC_DISPATCH(Contract)
  (reinterpret_cast<const double*>(entries), coefficients, count, result.data());
  return {result[0], {result[1], result[2], result[3]}};
}

}  // namespace layerpot::core
#endif
