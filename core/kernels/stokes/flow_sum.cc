#include "core/kernels/stokes/flow_sum.h"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/stokes/flow_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/kernels/laplace/far/source_lanes-inl.h"
#include "core/kernels/stokes/flow.h"
#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// Sums twice the flow, which saves the halving of each force.
template <bool kForces, bool kDoubleLayer, bool kGradient>
void SumOneFlow(const Sources& sources, int flow, std::span<const SourceRange> ranges,
                const Vec3& target, Matrix& totals) {
  const Tag d;
  const int first = 3 * flow;
  const int row = FlowSum::Outputs(kGradient) * flow;
  const Columns points = Points(sources);
  const Columns areas = Directions(sources);
  const Columns forces = {sources.charges(first), sources.charges(first + 1),
                          sources.charges(first + 2)};
  const Columns layers = {sources.multiples(first), sources.multiples(first + 1),
                          sources.multiples(first + 2)};
  Lanes3 velocity = Load3(Rows3(totals, row), 0);
  Lanes pressure = hn::Load(d, totals[row + 3]);
  Lanes3 gradient[3];
  for (int k = 0; k < 3; ++k)
    gradient[k] = kGradient ? Load3(Rows3(totals, row + 4 + 3 * k), 0) : Broadcast({});

  const auto add = [&](int i, const Lanes3& r, Lanes inverse) HWY_ATTR {
    const Lanes inverse2 = hn::Mul(inverse, inverse);
    const Lanes inverse3 = hn::Mul(inverse2, inverse);
    const Lanes3 f = kForces ? Load3(forces, i) : Broadcast({});
    // 2 c |r|^3. The gradient of 2 c is (slope - fall r / |r|^2) / |r|^3.
    Lanes radial = kForces ? Dot(r, f) : hn::Zero(d);
    Lanes fall = hn::Mul(hn::Set(d, 3), radial);
    Lanes3 slope = f;
    if constexpr (kForces) velocity = MulAdd(inverse, f, velocity);
    if constexpr (kDoubleLayer) {
      const Lanes3 q = Load3(layers, i);
      const Lanes3 area = Load3(areas, i);
      const Lanes six = hn::Mul(hn::Set(d, 6), inverse2);
      const Lanes across = hn::Mul(six, Dot(r, area));
      const Lanes along = Dot(r, q);
      radial = hn::MulAdd(across, along, radial);
      pressure = hn::MulAdd(hn::NegMulAdd(hn::Set(d, 2), Dot(q, area), radial), inverse3, pressure);
      if constexpr (kGradient) {
        fall = hn::MulAdd(hn::Mul(hn::Set(d, 5), across), along, fall);
        slope = MulAdd(across, q, MulAdd(hn::Mul(six, along), area, slope));
      }
    }
    const Lanes c = hn::Mul(radial, inverse3);
    velocity = MulAdd(c, r, velocity);
    if constexpr (!kDoubleLayer) pressure = hn::Add(pressure, c);
    if constexpr (kGradient) {
      const Lanes3 pull = Mul(inverse3, r);
      slope = NegMulAdd(hn::Mul(fall, inverse2), r, slope);
      gradient[0] =
          MulAdd(pull.x, slope, kForces ? NegMulAdd(f.x, pull, gradient[0]) : gradient[0]);
      gradient[1] =
          MulAdd(pull.y, slope, kForces ? NegMulAdd(f.y, pull, gradient[1]) : gradient[1]);
      gradient[2] =
          MulAdd(pull.z, slope, kForces ? NegMulAdd(f.z, pull, gradient[2]) : gradient[2]);
      gradient[0].x = hn::Add(gradient[0].x, c);
      gradient[1].y = hn::Add(gradient[1].y, c);
      gradient[2].z = hn::Add(gradient[2].z, c);
    }
  };
  for (const auto& [begin, end] : ranges) ForEachSource(points, begin, end, target, add);

  Store3(velocity, totals, row, 0);
  hn::Store(pressure, d, totals[row + 3]);
  for (int k = 0; k < 3 && kGradient; ++k) Store3(gradient[k], totals, row + 4 + 3 * k, 0);
}

template <bool kGradient>
void SumEachFlow(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
                 Matrix& totals) {
  for (int flow = 0; flow < sources.field_count() / 3; ++flow) {
    if (sources.has_charges(3 * flow) && sources.has_dipoles(3 * flow)) {
      SumOneFlow<true, true, kGradient>(sources, flow, ranges, target, totals);
    } else if (sources.has_charges(3 * flow)) {
      SumOneFlow<true, false, kGradient>(sources, flow, ranges, target, totals);
    } else if (sources.has_dipoles(3 * flow)) {
      SumOneFlow<false, true, kGradient>(sources, flow, ranges, target, totals);
    }
  }
}

void SumFlows(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
              bool has_gradient, Matrix& totals) {
  has_gradient ? SumEachFlow<true>(sources, ranges, target, totals)
               : SumEachFlow<false>(sources, ranges, target, totals);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumFlows);

void FlowSum::Add(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target) {
  HWY_DYNAMIC_DISPATCH(SumFlows)(sources, ranges, target, has_gradient_, totals_);
}

void FlowSum::MoveTo(std::span<Jet> sums) {
  for (int index = 0, row = 0; row < totals_.rows(); ++index) {
    const auto take = [&] {
      double* lanes = totals_[row++];
      const double total = std::accumulate(lanes, lanes + kMaxLanes, 0.0);
      std::fill_n(lanes, kMaxLanes, 0.0);
      return total;
    };
    // The pressure is 2 c as it stands, and the rest was summed twice.
    Flow flow{0.5 * Vec3{take(), take(), take()}, take()};
    for (int k = 0; k < 3 && has_gradient_; ++k)
      flow.gradient[k] = 0.5 * Vec3{take(), take(), take()};
    flow.AddTo(sums, index);
  }
}

}  // namespace layerpot::core
#endif
