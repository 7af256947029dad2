#include "core/kernels/laplace/close/flat_triangles.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/close/flat_triangles.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// Fills the table of FlatTriangles::Integrate.
template <bool kHessians>
void IntegrateColumns(Matrix& table, int count) {
  const Tag d;
  const Lanes zero = hn::Zero(d);
  for (int i = 0; i < count; i += kLanes) {
    const Lanes3 r[3] = {Load3(Rows3(table, 0), i), Load3(Rows3(table, 3), i),
                         Load3(Rows3(table, 6), i)};
    const Lanes length[3] = {hn::Sqrt(Dot(r[0], r[0])), hn::Sqrt(Dot(r[1], r[1])),
                             hn::Sqrt(Dot(r[2], r[2]))};
    const Lanes3 area = Cross(Sub(r[1], r[0]), Sub(r[2], r[0]));
    const Lanes3 normal = Mul(hn::Div(hn::Set(d, 1), hn::Sqrt(Dot(area, area))), area);
    const Lanes volume = hn::Mul(hn::Mul(length[0], length[1]), length[2]);
    Lanes cosine = volume;
    Lanes slp = zero;
    Lanes3 slp_gradient = Broadcast({});
    Lanes3 dlp_gradient = Broadcast({});
    OuterSum slp_hessian;
    OuterSum dlp_hessian;
    Lanes clearance = hn::Set(d, HUGE_VAL);
    for (int k = 0; k < 3; ++k) {
      const Lanes3& a = r[k];
      const Lanes3 side = Sub(r[(k + 1) % 3], a);
      const Lanes side2 = Dot(side, side);
      const Lanes side_length = hn::Sqrt(side2);
      const Lanes3 cross = Cross(a, side);
      const Lanes cross2 = Dot(cross, cross);
      const Lanes dot = Dot(a, r[(k + 1) % 3]);
      const Lanes product = hn::Mul(length[k], length[(k + 1) % 3]);
      const Lanes sum = hn::Add(length[k], length[(k + 1) % 3]);
      const auto is_abreast = hn::Lt(dot, zero);
      const Lanes q =
          hn::IfThenElse(is_abreast, hn::Div(cross2, hn::Sub(product, dot)), hn::Add(product, dot));
      const Lanes inverse = hn::Div(hn::Set(d, 1), hn::Mul(product, q));
      const Lanes reach = hn::Add(sum, side_length);
      const Lanes logarithm = hn::Log(
          d, hn::Mul(hn::Mul(reach, reach), hn::Mul(hn::Mul(hn::Set(d, 0.5), product), inverse)));
      const Lanes3 outward = Mul(hn::Div(logarithm, side_length), Cross(side, normal));
      slp = hn::Add(slp, Dot(outward, a));
      slp_gradient = Sub(slp_gradient, outward);
      dlp_gradient = NegMulAdd(hn::Mul(sum, inverse), cross, dlp_gradient);
      if constexpr (kHessians) {
        const Lanes3& b = r[(k + 1) % 3];
        const Lanes inverse_product = hn::Mul(inverse, q);
        const Lanes inverse_q = hn::Mul(inverse, product);
        const Lanes inverse_a = hn::Mul(inverse_product, length[(k + 1) % 3]);
        const Lanes inverse_b = hn::Mul(inverse_product, length[k]);
        const Lanes3 bisector = MulAdd(inverse_a, a, Mul(inverse_b, b));
        slp_hessian.Add(Cross(side, normal), Mul(inverse_q, bisector));
        const Lanes3 pull =
            MulAdd(hn::Mul(inverse_a, inverse_a), a, Mul(hn::Mul(inverse_b, inverse_b), b));
        const Lanes spread = hn::MulSub(hn::Mul(sum, sum), inverse_q, hn::Set(d, 1));
        dlp_hessian.Add(Mul(inverse, cross), MulAdd(spread, bisector, Mul(sum, pull)));
      }
      cosine = hn::MulAdd(dot, length[(k + 2) % 3], cosine);
      const Lanes to_corner = hn::Mul(length[k], length[k]);
      clearance = hn::Min(
          clearance,
          hn::IfThenElse(is_abreast, hn::Min(to_corner, hn::Div(cross2, side2)), to_corner));
    }
    // tan(Omega / 2) = sine / cosine, after van Oosterom and Strackee.
    const Lanes sine = hn::Neg(Dot(area, r[0]));
    const auto is_wide = hn::Lt(cosine, zero);
    const Lanes half = hn::Add(hn::Atan(d, hn::Div(sine, cosine)),
                               hn::IfThenElseZero(is_wide, hn::CopySign(hn::Set(d, kPi), sine)));
    const Lanes omega = hn::Add(half, half);
    const Lanes margin = hn::Max(hn::Abs(sine), cosine);
    const Lanes scale = hn::Set(d, 1 / (4 * kPi));
    hn::Store(hn::Mul(scale, hn::MulAdd(Dot(normal, r[0]), omega, slp)), d,
              table[FlatTriangles::kSlp] + i);
    Store3(Mul(scale, NegMulAdd(omega, normal, slp_gradient)), table, FlatTriangles::kSlp + 1, i);
    hn::Store(hn::Mul(scale, omega), d, table[FlatTriangles::kDlp] + i);
    Store3(Mul(scale, dlp_gradient), table, FlatTriangles::kDlp + 1, i);
    if constexpr (kHessians) {
      slp_hessian.Add(normal, dlp_gradient);
      slp_hessian.Store(hn::Neg(scale), table, FlatTriangles::kSlpHessian, i);
      dlp_hessian.Store(hn::Neg(scale), table, FlatTriangles::kDlpHessian, i);
    }
    const Lanes size = hn::Add(hn::Add(length[0], length[1]), length[2]);
    hn::Store(
        hn::IfThenElseZero(
            hn::And(hn::Gt(margin, hn::Mul(hn::Mul(hn::Set(d, 1e-15), size), hn::Mul(size, size))),
                    hn::Eq(omega, omega)),
            clearance),
        d, table[FlatTriangles::kClearance] + i);
  }
}

void IntegrateTriangles(Matrix& table, int count, bool hessians) {
  hessians ? IntegrateColumns<true>(table, count) : IntegrateColumns<false>(table, count);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(IntegrateTriangles);

void FlatTriangles::Integrate(Matrix& table, int count, bool hessians) {
  HWY_DYNAMIC_DISPATCH(IntegrateTriangles)(table, count, hessians);
}

}  // namespace layerpot::core
#endif
