#include "core/kernels/laplace/close/contraction.h"

#include <array>
#include <vector>

#include "core/math/harmonics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/close/contraction.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

struct ComplexLanes {
  Lanes re, im;
};

// A complex number for each degree and order. The lanes run over the orders from 0 up. Those beyond
// a row's degree read what is left from earlier use, and their results are masked.
class OrderTable {
 public:
  static constexpr int kOrders = kMaxContractedDegree + 1;

  HWY_INLINE ComplexLanes Load(int l, int m) const {
    return {hn::LoadU(Tag(), &re_[Place(l, m)]), hn::LoadU(Tag(), &im_[Place(l, m)])};
  }
  HWY_INLINE void Store(int l, int m, const ComplexLanes& value) {
    hn::Store(value.re, Tag(), &re_[Place(l, m)]);
    hn::Store(value.im, Tag(), &im_[Place(l, m)]);
  }
  HWY_INLINE void Set(int l, int m, double re, double im) {
    re_[Place(l, m)] = re;
    im_[Place(l, m)] = im;
  }
  // Sets the order -1 of a real function.
  HWY_INLINE void Mirror(int l) { Set(l, -1, -re_[Place(l, 1)], im_[Place(l, 1)]); }

 private:
  static constexpr int kStride = 2 * kOrders;
  static constexpr int Place(int l, int m) { return l * kStride + kOrders + m; }

  alignas(64) double re_[(kOrders + 1) * kStride] = {};
  alignas(64) double im_[(kOrders + 1) * kStride] = {};
};

struct Tables {
  // The three components of the moments, and W of each harmonic about the target.
  std::array<OrderTable, 3> moments;
  OrderTable potentials;
  // The sum of c_l^m R_l^m over all orders.
  OrderTable polynomial;
};

// The terms of the series of exp(x + i y).
struct ExponentialTerms {
  HWY_INLINE ExponentialTerms(double x, double y, int degree) {
    re[0] = 1;
    im[0] = 0;
    for (int n = 1; n <= degree; ++n) {
      const double inverse = 1.0 / n;
      re[n] = (x * inverse) * re[n - 1] - (y * inverse) * im[n - 1];
      im[n] = (x * inverse) * im[n - 1] + (y * inverse) * re[n - 1];
    }
  }

  std::array<double, OrderTable::kOrders> re;
  std::array<double, OrderTable::kOrders> im;
};

// Entry (l, m) becomes the sum of term n of `series` times entry (l + n, m + kStep n), for m >= 0.
// The series is real if kStep is 0.
template <int kStep>
HWY_INLINE void Correlate(const ExponentialTerms& series, int degree, OrderTable& table) {
  const Tag d;
  for (int l = 0; l <= degree; ++l) {
    for (int m = 0; m <= l; m += kLanes) {
      ComplexLanes straight = {hn::Zero(d), hn::Zero(d)};
      ComplexLanes crossed = straight;
      // The small terms of high degree come first.
      for (int n = degree - l; n >= 0; --n) {
        const ComplexLanes term = table.Load(l + n, m + kStep * n);
        const Lanes re = hn::Set(d, series.re[n]);
        straight = {hn::MulAdd(re, term.re, straight.re), hn::MulAdd(re, term.im, straight.im)};
        if constexpr (kStep == 0) continue;
        const Lanes im = hn::Set(d, series.im[n]);
        crossed = {hn::MulAdd(im, term.im, crossed.re), hn::MulAdd(im, term.re, crossed.im)};
      }
      table.Store(l, m, {hn::Sub(straight.re, crossed.re), hn::Add(straight.im, crossed.im)});
    }
  }
}

HWY_INLINE void FindPotentials(const ContourMoments& contour, int degree, Tables& tables) {
  const Tag d;
  for (int l = 0; l <= degree; ++l) {
    const Vec3* row = contour.moments + HarmonicIndex(l, 0);
    const auto set = [&](int m, const Vec3& re, const Vec3& im) HWY_ATTR {
      tables.moments[0].Set(l, m, re.x, im.x);
      tables.moments[1].Set(l, m, re.y, im.y);
      tables.moments[2].Set(l, m, re.z, im.z);
    };
    set(0, row[0], {});
    for (int m = 1; m <= l; ++m) set(m, row[m], row[-m]);
    if (l > 0) set(-1, -1.0 * row[1], row[-1]);
  }
  tables.potentials.Set(0, 0, contour.solid_angle, 0);
  const auto& [x, y, z] = tables.moments;
  // The three parts of rho x grad raise, lower and keep the order.
  for (int l = 1; l <= degree; ++l) {
    const Lanes inverse = hn::Set(d, 1.0 / l);
    const Lanes half = hn::Set(d, 0.5 / l);
    for (int m = 0; m <= l; m += kLanes) {
      const Lanes order = hn::Iota(d, m);
      const Lanes up = hn::Mul(half, hn::Add(hn::Set(d, l + 1), order));
      const Lanes down = hn::Mul(half, hn::Sub(hn::Set(d, l + 1), order));
      const Lanes keep = hn::Mul(inverse, order);
      const auto has_upper = hn::FirstN(d, l - m);
      const ComplexLanes upper_x = x.Load(l, m + 1);
      const ComplexLanes upper_y = y.Load(l, m + 1);
      const ComplexLanes lower_x = x.Load(l, m - 1);
      const ComplexLanes lower_y = y.Load(l, m - 1);
      const ComplexLanes own = z.Load(l, m);
      tables.potentials.Store(
          l, m,
          {hn::MulAdd(up, hn::IfThenElseZero(has_upper, hn::Sub(upper_x.im, upper_y.re)),
                      hn::MulSub(down, hn::Add(lower_x.im, lower_y.re), hn::Mul(keep, own.im))),
           hn::NegMulAdd(
               up, hn::IfThenElseZero(has_upper, hn::Add(upper_x.re, upper_y.im)),
               hn::MulAdd(down, hn::Sub(lower_y.im, lower_x.re), hn::Mul(keep, own.re)))});
    }
  }
}

// The generating function of math/harmonics.h is a product of three exponentials, so a shift is
// three correlations. Only the first reads negative orders.
HWY_INLINE void ShiftPolynomial(const double* coefficients, int degree, const Vec3& target,
                                OrderTable& table) {
  for (int l = 0; l <= degree; ++l) {
    const double* row = coefficients + HarmonicIndex(l, 0);
    table.Set(l, 0, row[0], 0);
    double sign = -0.5;
    for (int m = 1; m <= l; ++m, sign = -sign) {
      table.Set(l, m, 0.5 * row[m], -0.5 * row[-m]);
      table.Set(l, -m, sign * row[m], sign * row[-m]);
    }
  }
  Correlate<-1>(ExponentialTerms(-target.x / 2, target.y / 2, degree), degree, table);
  Correlate<1>(ExponentialTerms(target.x / 2, target.y / 2, degree), degree, table);
  Correlate<0>(ExponentialTerms(target.z, 0, degree), degree, table);
  for (int l = 1; l <= degree; ++l) table.Mirror(l);
}

HWY_INLINE Lanes RealProduct(const ComplexLanes& a, const ComplexLanes& b) {
  return hn::MulSub(a.re, b.re, hn::Mul(a.im, b.im));
}

// The gradient is W[grad f] less the contour integral of G grad f x dr.
HWY_INLINE FunctionalEntry Meet(const Tables& tables, int degree, bool with_gradient) {
  const Tag d;
  const Lanes half = hn::Set(d, 0.5);
  Lanes value = hn::Zero(d);
  Lanes3 gradient = Broadcast({});
  for (int l = degree; l >= 0; --l) {
    for (int m = 0; m <= l; m += kLanes) {
      // Each positive order stands for its negative too.
      const Lanes weight = hn::Min(hn::Iota(d, m + 1), hn::Set(d, 2));
      const auto is_order = hn::FirstN(d, l + 1 - m);
      const auto add = [&](Lanes term, Lanes sum) HWY_ATTR {
        return hn::MulAdd(weight, hn::IfThenElseZero(is_order, term), sum);
      };
      const ComplexLanes w = tables.potentials.Load(l, m);
      value = add(RealProduct(tables.polynomial.Load(l, m), w), value);
      if (!with_gradient || l == degree) continue;
      const ComplexLanes upper = tables.polynomial.Load(l + 1, m + 1);
      const ComplexLanes lower = tables.polynomial.Load(l + 1, m - 1);
      const ComplexLanes fx = {hn::Mul(half, hn::Sub(upper.re, lower.re)),
                               hn::Mul(half, hn::Sub(upper.im, lower.im))};
      const ComplexLanes fy = {hn::Mul(hn::Neg(half), hn::Add(upper.im, lower.im)),
                               hn::Mul(half, hn::Add(upper.re, lower.re))};
      const ComplexLanes fz = tables.polynomial.Load(l + 1, m);
      const ComplexLanes x = tables.moments[0].Load(l, m);
      const ComplexLanes y = tables.moments[1].Load(l, m);
      const ComplexLanes z = tables.moments[2].Load(l, m);
      gradient = {add(hn::Add(RealProduct(fx, w), hn::Sub(RealProduct(fz, y), RealProduct(fy, z))),
                      gradient.x),
                  add(hn::Add(RealProduct(fy, w), hn::Sub(RealProduct(fx, z), RealProduct(fz, x))),
                      gradient.y),
                  add(hn::Add(RealProduct(fz, w), hn::Sub(RealProduct(fy, x), RealProduct(fx, y))),
                      gradient.z)};
    }
  }
  return {Total(value), Total(gradient)};
}

void ContractAll(const ContourMoments& contour, const double* coefficients, int degree,
                 bool with_gradients, std::span<FunctionalEntry> results) {
  static thread_local std::vector<Tables> storage(1);
  Tables& tables = storage[0];
  FindPotentials(contour, degree, tables);
  for (FunctionalEntry& result : results) {
    ShiftPolynomial(coefficients, degree, contour.target, tables.polynomial);
    result = Meet(tables, degree, with_gradients);
    coefficients += HarmonicCount(degree);
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(ContractAll);

void ContractMoments(const ContourMoments& contour, const double* coefficients, int degree,
                     bool with_gradients, std::span<FunctionalEntry> results) {
  HWY_DYNAMIC_DISPATCH(ContractAll)(contour, coefficients, degree, with_gradients, results);
}

}  // namespace layerpot::core
#endif
