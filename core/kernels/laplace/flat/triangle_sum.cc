#include "core/kernels/laplace/flat/triangle_sum.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/flat/triangle_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

using LaneMask = hn::Mask<Tag>;

// Beyond a triangle's neighbourhood, a side's length is under 0.354 of the sum of the distances to
// its ends, and tan(Omega / 2) is under 0.09. So many terms then give their series to rounding.
constexpr int kLogTerms = 16;
constexpr int kAngleTerms = 7;

// 2 (1 + s / 3 + s^2 / 5 + ...), which is 2 atanh(x) / x for s = x^2, and 2 atan(x) / x for -x^2.
template <int kTerms>
HWY_INLINE Lanes OddReciprocalSeries(Lanes s) {
  const Lanes square = hn::Mul(s, s);
  // The even terms and the odd ones are two chains, which do not wait for each other.
  Lanes sums[2];
#pragma GCC unroll 16
  for (int k = kTerms - 1; k >= 0; --k) {
    const Lanes term = hn::Set(Tag(), 2.0 / (2 * k + 1));
    sums[k % 2] = k + 2 >= kTerms ? term : hn::MulAdd(sums[k % 2], square, term);
  }
  return hn::MulAdd(sums[1], s, sums[0]);
}

// One side, as the target sees it.
struct SideView {
  // The tangent. The outward normal is (ty, -tx).
  Lanes tx, ty;
  // From the target's foot: to the side's line, and along that to the start.
  Lanes across, start;
  // Integrals along the side, with s measured like `start`: of R, 1 / R, s / R, 1 / R^3, s / R^3.
  Lanes of_r, of_inverse, of_s_inverse, of_cube, of_s_cube;
  // |a| |b| + a . b, for the offsets a and b of the ends.
  Lanes q;
};

// A linear density, about the target's foot.
struct DensityView {
  Lanes value, x, y;

  HWY_INLINE Lanes Along(const SideView& side) const {
    return hn::MulAdd(x, side.tx, hn::Mul(y, side.ty));
  }
  // At the point of the side's line that is nearest to the target.
  HWY_INLINE Lanes On(const SideView& side) const {
    return hn::MulAdd(hn::MulSub(x, side.ty, hn::Mul(y, side.tx)), side.across, value);
  }
};

// A vector of triangles, as the target sees them. Vectors are in each triangle's own frame.
template <bool kIsNear>
class TriangleView {
 public:
  HWY_INLINE TriangleView(const double* rows, const Vec3& target, const Vec3& low) : rows_(rows) {
    const Tag d;
    Lanes3 offset = Sub(Broadcast(target), Row3(LinearTriangles::kCenter));
    if constexpr (kIsNear) offset = Add(offset, Broadcast(low));
    x_ = Dot(offset, Row3(LinearTriangles::kAxes));
    y_ = Dot(offset, Row3(LinearTriangles::kAxes + 3));
    h_ = hn::Sub(Dot(offset, Row3(LinearTriangles::kAxes + 6)), Row(LinearTriangles::kHeight));
    const Lanes h2 = hn::Mul(h_, h_);
    Lanes cx[3], cy[3];
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      cx[k] = hn::Sub(Row(LinearTriangles::kCorners + 2 * k), x_);
      cy[k] = hn::Sub(Row(LinearTriangles::kCorners + 2 * k + 1), y_);
      r_[k] = hn::Sqrt(hn::MulAdd(cx[k], cx[k], hn::MulAdd(cy[k], cy[k], h2)));
    }
    Lanes cosine = hn::Mul(hn::Mul(r_[0], r_[1]), r_[2]);
    const Lanes inverse_volume = hn::Div(hn::Set(d, 1), cosine);
    Lanes clearance = hn::Set(d, HUGE_VAL);
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      const int next = (k + 1) % 3;
      SideView& side = sides_[k];
      side.tx = Row(LinearTriangles::kTangents + 2 * k);
      side.ty = Row(LinearTriangles::kTangents + 2 * k + 1);
      side.across = hn::MulSub(cx[k], side.ty, hn::Mul(cy[k], side.tx));
      side.start = hn::MulAdd(cx[k], side.tx, hn::Mul(cy[k], side.ty));
      const Lanes length = Row(LinearTriangles::kLengths + k);
      const Lanes end = hn::Add(side.start, length);
      const Lanes gap2 = hn::MulAdd(side.across, side.across, h2);
      const Lanes dot = hn::MulAdd(side.start, end, gap2);
      const Lanes product = hn::Mul(r_[k], r_[next]);
      const Lanes sum = hn::Add(r_[k], r_[next]);
      const Lanes inverse_product = hn::Mul(inverse_volume, r_[(k + 2) % 3]);
      cosine = hn::MulAdd(dot, r_[(k + 2) % 3], cosine);
      side.q = hn::Add(product, dot);
      if constexpr (kIsNear) {
        side.q = hn::IfThenElse(
            hn::Lt(dot, hn::Zero(d)),
            hn::Div(hn::Mul(hn::Mul(length, length), gap2), hn::Sub(product, dot)), side.q);
        const LaneMask is_abreast = hn::Lt(hn::Mul(side.start, end), hn::Zero(d));
        clearance = hn::Min(clearance, hn::IfThenElse(is_abreast, gap2, hn::Mul(r_[k], r_[k])));
      }
      const Lanes inverse = hn::Div(hn::Set(d, 1), hn::Mul(sum, side.q));
      const Lanes inverse_q = hn::Mul(inverse, sum);
      const Lanes ratio = hn::Mul(hn::Mul(length, side.q), inverse);
      const Lanes length_sum = hn::Mul(length, sum);
      if constexpr (kIsNear) {
        side.of_inverse = hn::Log1p(d, hn::Mul(hn::MulAdd(length, length, length_sum), inverse_q));
      } else {
        side.of_inverse = hn::Mul(ratio, OddReciprocalSeries<kLogTerms>(hn::Mul(ratio, ratio)));
      }
      const Lanes ends = hn::Add(side.start, end);
      side.of_s_inverse = hn::Mul(ratio, ends);
      side.of_r = hn::MulAdd(hn::Set(d, 0.5), hn::MulAdd(ends, side.of_s_inverse, length_sum),
                             hn::Mul(gap2, side.of_inverse));
      side.of_r = hn::Mul(hn::Set(d, 0.5), side.of_r);
      side.of_cube = hn::Mul(hn::Mul(length_sum, inverse_q), inverse_product);
      side.of_s_cube = hn::Mul(side.of_s_inverse, inverse_product);
    }

    // tan(Omega / 2), after van Oosterom and Strackee.
    const Lanes tangent = hn::Div(hn::Mul(Row(LinearTriangles::kTwiceArea), h_), cosine);
    if constexpr (kIsNear) {
      const LaneMask is_wide = hn::Lt(cosine, hn::Zero(d));
      const Lanes half = hn::Add(hn::Atan(d, tangent),
                                 hn::IfThenElseZero(is_wide, hn::CopySign(hn::Set(d, kPi), h_)));
      omega_ = hn::Add(half, half);
      const LaneMask has_side =
          hn::Or(hn::Gt(hn::Abs(h_), Row(LinearTriangles::kBlur)), hn::Gt(cosine, hn::Zero(d)));
      is_accurate_ = hn::And(hn::And(has_side, hn::Eq(omega_, omega_)),
                             hn::Gt(clearance, Row(LinearTriangles::kClearance)));
    } else {
      omega_ =
          hn::Mul(tangent, OddReciprocalSeries<kAngleTerms>(hn::Neg(hn::Mul(tangent, tangent))));
    }
    logs_ = Outward([](const SideView& side) HWY_ATTR { return side.of_inverse; });
    roots_ = Outward([](const SideView& side) HWY_ATTR { return side.of_r; });
    slp_ = hn::NegMulAdd(h_, omega_, logs_.z);
  }

  // Only for near triangles.
  LaneMask is_accurate() const { return is_accurate_; }

  // Adds the chosen triangles' shares of one field to `totals`, a row for each output.
  template <int kDerivatives>
  HWY_INLINE void AddField(int field, LaneMask chosen, double* totals) const {
    const auto add = [&](int row, Lanes term) HWY_ATTR {
      double* total = totals + row * kMaxLanes;
      hn::Store(hn::Add(hn::Load(Tag(), total), hn::IfThenElseZero(chosen, term)), Tag(), total);
    };
    const int row = LinearTriangles::kDensities + LinearTriangles::kRowsPerField * field;
    const DensityView sigma = DensityAt(row);
    const DensityView mu = DensityAt(row + LinearTriangles::kRowsPerField / 2);
    const auto slope = [](const DensityView& density, const Lanes3& a)
                           HWY_ATTR { return hn::MulAdd(density.x, a.x, hn::Mul(density.y, a.y)); };
    const auto dlp = [&](const DensityView& density) HWY_ATTR {
      return hn::MulSub(density.value, omega_, hn::Mul(h_, slope(density, logs_)));
    };
    add(0, hn::Add(hn::MulAdd(sigma.value, slp_, slope(sigma, roots_)), dlp(mu)));
    if constexpr (kDerivatives >= 1) {
      Lanes3 gradient = {hn::MulAdd(sigma.x, slp_, hn::Mul(mu.x, omega_)),
                         hn::MulAdd(sigma.y, slp_, hn::Mul(mu.y, omega_)),
                         hn::Neg(hn::Add(dlp(sigma), slope(mu, logs_)))};
#pragma GCC unroll 3
      for (const SideView& side : sides_) {
        const Lanes vortex = Vortex(side, mu);
        const Lanes charge = hn::MulAdd(sigma.On(side), side.of_inverse,
                                        hn::Mul(sigma.Along(side), side.of_s_inverse));
        const Lanes both = hn::MulAdd(h_, vortex, charge);
        gradient = {hn::NegMulAdd(both, side.ty, gradient.x), hn::MulAdd(both, side.tx, gradient.y),
                    hn::NegMulAdd(vortex, side.across, gradient.z)};
      }
      gradient = ToGlobal(gradient);
      add(1, gradient.x);
      add(2, gradient.y);
      add(3, gradient.z);
    }
    if constexpr (kDerivatives >= 2) {
      const std::array<Lanes3, 2> rows = Hessian(sigma, mu);
      const Lanes3 by_x = ToGlobal(rows[0]);
      const Lanes3 by_y = ToGlobal(rows[1]);
      const Lanes3 by_h = ToGlobal({rows[0].z, rows[1].z, hn::Neg(hn::Add(rows[0].x, rows[1].y))});
      const Lanes3 first = ToGlobal({by_x.x, by_y.x, by_h.x});
      const Lanes3 second = ToGlobal({by_x.y, by_y.y, by_h.y});
      add(4, first.x);
      add(5, first.y);
      add(6, first.z);
      add(7, second.y);
      add(8, second.z);
    }
  }

 private:
  HWY_INLINE Lanes Row(int row) const { return hn::Load(Tag(), rows_ + row * kMaxLanes); }
  HWY_INLINE Lanes3 Row3(int row) const { return {Row(row), Row(row + 1), Row(row + 2)}; }

  HWY_INLINE Lanes3 ToGlobal(const Lanes3& a) const {
    return MulAdd(
        a.x, Row3(LinearTriangles::kAxes),
        MulAdd(a.y, Row3(LinearTriangles::kAxes + 3), Mul(a.z, Row3(LinearTriangles::kAxes + 6))));
  }

  HWY_INLINE DensityView DensityAt(int row) const {
    return {hn::MulAdd(Row(row + 1), x_, hn::MulAdd(Row(row + 2), y_, Row(row))), Row(row + 1),
            Row(row + 2)};
  }

  // The sum over the sides of `term` times m, and in z times d.
  template <typename Term>
  HWY_INLINE Lanes3 Outward(const Term& term) const {
    const auto normal = [](const SideView& side) HWY_ATTR {
      return Lanes3{side.ty, hn::Neg(side.tx), side.across};
    };
    return MulAdd(
        term(sides_[0]), normal(sides_[0]),
        MulAdd(term(sides_[1]), normal(sides_[1]), Mul(term(sides_[2]), normal(sides_[2]))));
  }

  // The integral of mu / R^3 along a side.
  static HWY_INLINE Lanes Vortex(const SideView& side, const DensityView& mu) {
    return hn::MulAdd(mu.On(side), side.of_cube, hn::Mul(mu.Along(side), side.of_s_cube));
  }

  // The gradients of the derivatives in x and in y.
  HWY_INLINE std::array<Lanes3, 2> Hessian(const DensityView& sigma, const DensityView& mu) const {
    const Lanes one = hn::Set(Tag(), 1);
    const Lanes3 cubes = Outward([](const SideView& side) HWY_ATTR { return side.of_cube; });
    // The negative gradients of S[1] and of Omega.
    const Lanes3 slp = {logs_.x, logs_.y, omega_};
    const Lanes3 dlp = {hn::Mul(h_, cubes.x), hn::Mul(h_, cubes.y), cubes.z};
    Lanes3 by_x = MulAdd(sigma.x, slp, Mul(mu.x, dlp));
    Lanes3 by_y = MulAdd(sigma.y, slp, Mul(mu.y, dlp));
    const Lanes inverses[3] = {hn::Div(one, r_[0]), hn::Div(one, r_[1]), hn::Div(one, r_[2])};
    for (int k = 0; k < 3; ++k) {
      const SideView& side = sides_[k];
      const Lanes a = inverses[k];
      const Lanes b = inverses[(k + 1) % 3];
      const Lanes length = Row(LinearTriangles::kLengths + k);
      const Lanes end = hn::Add(side.start, length);
      const Lanes sum = hn::Add(r_[k], r_[(k + 1) % 3]);
      // The gradient of the logarithm of `of_cube` is these multiples of the offsets of the ends.
      const Lanes spread = hn::Sub(hn::Div(sum, side.q), hn::Div(one, sum));
      const Lanes at_a = hn::Mul(a, hn::Add(spread, a));
      const Lanes at_b = hn::Mul(b, hn::Add(spread, b));
      // 1 / |a|^3 - 1 / |b|^3, without cancellation.
      const Lanes cubed = hn::Mul(side.of_s_cube, hn::MulAdd(a, hn::Add(a, b), hn::Mul(b, b)));
      const Lanes vortex = hn::Mul(hn::Mul(h_, mu.On(side)), side.of_cube);
      const Lanes twist = hn::Mul(h_, mu.Along(side));

      // The gradient of the side's integral has a part along it, and a part towards its line.
      Lanes along = hn::MulSub(side.start, side.of_s_cube, hn::MulSub(length, b, side.of_inverse));
      along = hn::MulAdd(sigma.Along(side), along, hn::Mul(sigma.On(side), side.of_s_cube));
      along = hn::MulAdd(vortex, hn::MulAdd(at_a, side.start, hn::Mul(at_b, end)), along);
      along = hn::MulAdd(twist,
                         hn::MulAdd(side.start, cubed,
                                    hn::NegMulAdd(hn::Mul(length, b), hn::Mul(b, b), side.of_cube)),
                         along);
      const Lanes towards =
          hn::MulAdd(vortex, hn::Add(at_a, at_b), hn::MulAdd(twist, cubed, Vortex(side, sigma)));
      const Lanes across = hn::Mul(towards, side.across);
      const Lanes3 change = {hn::MulAdd(along, side.tx, hn::Mul(across, side.ty)),
                             hn::MulSub(along, side.ty, hn::Mul(across, side.tx)),
                             hn::NegMulAdd(towards, h_, Vortex(side, mu))};
      by_x = MulAdd(side.ty, change, by_x);
      by_y = NegMulAdd(side.tx, change, by_y);
    }
    return {Mul(hn::Neg(one), by_x), Mul(hn::Neg(one), by_y)};
  }

  const double* rows_;
  // The target.
  Lanes x_, y_, h_;
  // Its distances from the corners.
  Lanes r_[3];
  SideView sides_[3];
  Lanes omega_;
  // Outward of the integrals of 1 / R and of R.
  Lanes3 logs_, roots_;
  // 4 pi S[1].
  Lanes slp_;
  LaneMask is_accurate_ = hn::FirstN(Tag(), 0);
};

// Leaves in `selections` the near triangles that it could not add.
template <bool kIsNear, int kDerivatives>
void SumSelections(const LinearTriangles& triangles, const ExactVec3& target,
                   std::span<TriangleSum::Selection> selections, Matrix& totals) {
  const Tag d;
  constexpr int kOutputs = LaneTotals::Outputs(kDerivatives);
  constexpr unsigned kAllLanes = (1U << kLanes) - 1;
  const Vec3 high = Round(target);
  const Vec3 low{target.x.lo, target.y.lo, target.z.lo};
  const int fields = triangles.field_count();
  double* rows = totals[0];
  for (auto& [block, lanes] : selections) {
    for (int lane = 0; lane < kMaxLanes; lane += kLanes) {
      std::array<std::uint8_t, 8> bits = {static_cast<std::uint8_t>(lanes >> lane & kAllLanes)};
      if (bits[0] == 0) continue;
      const TriangleView<kIsNear> view(triangles.block(block) + lane, high, low);
      LaneMask chosen = hn::LoadMaskBits(d, bits.data());
      if constexpr (kIsNear) {
        chosen = hn::And(chosen, view.is_accurate());
        hn::StoreMaskBits(d, chosen, bits.data());
        lanes &= ~((bits[0] & kAllLanes) << lane);
      }
      // The compiler would prepare a loop at more cost than one field takes.
      view.template AddField<kDerivatives>(0, chosen, rows);
      for (int field = 1; field < fields; ++field)
        view.template AddField<kDerivatives>(field, chosen, rows + field * kOutputs * kMaxLanes);
    }
  }
}

void SumTriangles(const LinearTriangles& triangles, const ExactVec3& target, bool is_near,
                  std::span<TriangleSum::Selection> selections, Matrix& totals) {
  static constexpr std::array kNear = {&SumSelections<true, 0>, &SumSelections<true, 1>,
                                       &SumSelections<true, 2>};
  static constexpr std::array kFar = {&SumSelections<false, 0>, &SumSelections<false, 1>,
                                      &SumSelections<false, 2>};
  (is_near ? kNear : kFar)[triangles.derivatives()](triangles, target, selections, totals);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumTriangles);

TriangleSum::TriangleSum(const LinearTriangles& triangles)
    : triangles_(triangles), totals_(triangles.field_count(), triangles.derivatives()) {}

void TriangleSum::Select(int block, unsigned lanes) {
  if (selections_.empty() || selections_.back().block != block) selections_.push_back({block, 0});
  selections_.back().lanes |= lanes;
}

void TriangleSum::AddFar(const Vec3& target, std::span<const SourceRange> ranges,
                         std::span<Jet> sums) {
  selections_.clear();
  for (const auto& [begin, end] : ranges) {
    for (int block = begin / kMaxLanes; block * kMaxLanes < end; ++block) {
      const int from = std::max(begin - block * kMaxLanes, 0);
      const int to = std::min(end - block * kMaxLanes, kMaxLanes);
      Select(block, (1U << to) - (1U << from));
    }
  }
  HWY_DYNAMIC_DISPATCH(SumTriangles)(triangles_, Widen(target), false, selections_, totals_.rows());
  totals_.MoveTo(sums);
}

std::span<const std::uint32_t> TriangleSum::AddNear(const ExactVec3& target,
                                                    std::span<const std::uint32_t> panels,
                                                    std::span<Jet> sums) {
  selections_.clear();
  for (const std::uint32_t panel : panels) {
    if (const int index = triangles_.IndexOf(panel); index >= 0)
      Select(index / kMaxLanes, 1U << index % kMaxLanes);
  }
  if (selections_.empty()) return panels;
  HWY_DYNAMIC_DISPATCH(SumTriangles)(triangles_, target, true, selections_, totals_.rows());
  totals_.MoveTo(sums);

  rest_.clear();
  auto selection = selections_.begin();
  for (const std::uint32_t panel : panels) {
    const int index = triangles_.IndexOf(panel);
    if (index >= 0 && selection->block != index / kMaxLanes) ++selection;
    if (index < 0 || (selection->lanes >> index % kMaxLanes & 1) != 0) rest_.push_back(panel);
  }
  return rest_;
}

}  // namespace layerpot::core
#endif
