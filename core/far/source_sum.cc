#include <algorithm>
#include <numeric>

#include "core/far/sources.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/far/source_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// Calls visit(i, r, 1 / |r|) for the vectors of sources from `begin` to `end`, with r = x - source.
// Lanes past the end get 0 for the inverse.
template <typename Visit>
HWY_INLINE void ForEachSource(const Columns& points, int begin, int end, const Vec3& target,
                              const Visit& visit) {
  const Tag d;
  const auto offset = [&](int i) HWY_ATTR { return Sub(Broadcast(target), Load3(points, i)); };
  const auto inverse = [&](int i) HWY_ATTR {
    const Lanes3 r = offset(i);
    return hn::Div(hn::Set(d, 1), hn::Sqrt(Dot(r, r)));
  };
  // Each inverse is started one step before it is used, so that the divider never waits for the
  // rest.
  int i = begin;
  Lanes next = inverse(i);
  for (; i + kLanes < end; i += kLanes) {
    const Lanes current = next;
    next = inverse(i + kLanes);
    visit(i, offset(i), current);
  }
  visit(i, offset(i), hn::IfThenElseZero(hn::FirstN(d, end - i), next));
}

HWY_INLINE Columns Points(const Sources& sources) {
  return {sources.points(0), sources.points(1), sources.points(2)};
}
HWY_INLINE Columns Directions(const Sources& sources) {
  return {sources.directions(0), sources.directions(1), sources.directions(2)};
}

template <bool kCharges, bool kDipoles, bool kGradient>
void SumOneField(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
                 Matrix& lanes) {
  const Tag d;
  const double* charges = sources.charges(0);
  const Columns points = Points(sources);
  const Columns dipoles = Directions(sources);
  Lanes value = hn::Load(d, lanes[0]);
  Lanes3 gradient = Load3(Rows3(lanes, 1), 0);
  const auto add = [&](int i, const Lanes3& r, Lanes inverse) HWY_ATTR {
    const Lanes inverse2 = hn::Mul(inverse, inverse);
    const Lanes inverse3 = hn::Mul(inverse2, inverse);
    Lanes strength = kCharges ? hn::LoadU(d, charges + i) : hn::Zero(d);
    Lanes radial = strength;
    if constexpr (kDipoles) {
      const Lanes3 dipole = Load3(dipoles, i);
      const Lanes along = hn::Mul(Dot(dipole, r), inverse2);
      radial = hn::MulAdd(hn::Set(d, 3), along, strength);
      strength = kCharges ? hn::Add(strength, along) : along;
      if constexpr (kGradient) gradient = MulAdd(inverse3, NegMulAdd(radial, r, dipole), gradient);
    } else if constexpr (kGradient) {
      gradient = NegMulAdd(hn::Mul(radial, inverse3), r, gradient);
    }
    value = hn::MulAdd(strength, inverse, value);
  };
  for (const auto& [begin, end] : ranges) ForEachSource(points, begin, end, target, add);
  hn::Store(value, d, lanes[0]);
  Store3(gradient, lanes, 1, 0);
}

// With several fields, the kernels of a stretch of sources are tabulated and then applied to each.
constexpr int kStretch = 256;

// For each vector of sources: the value and the gradient of a unit charge, then of a unit dipole.
using KernelTable = Lanes[kStretch / kLanes][8];

template <bool kGradient>
void Tabulate(const Sources& sources, int begin, int end, const Vec3& target, KernelTable& table) {
  const Columns directions = Directions(sources);
  const bool has_directions = sources.has_directions();
  auto* entry = table;
  ForEachSource(Points(sources), begin, end, target,
                [&](int i, const Lanes3& r, Lanes inverse) HWY_ATTR {
                  Lanes* kernel = *entry++;
                  const auto put = [&](int first, const Lanes3& gradient) HWY_ATTR {
                    kernel[first] = gradient.x;
                    kernel[first + 1] = gradient.y;
                    kernel[first + 2] = gradient.z;
                  };
                  const Lanes inverse2 = hn::Mul(inverse, inverse);
                  const Lanes inverse3 = hn::Mul(inverse2, inverse);
                  kernel[0] = inverse;
                  if constexpr (kGradient) put(1, Mul(hn::Neg(inverse3), r));
                  if (!has_directions) return;
                  const Lanes3 direction = Load3(directions, i);
                  kernel[4] = hn::Mul(Dot(direction, r), inverse3);
                  if constexpr (kGradient)
                    put(5, NegMulAdd(hn::Mul(hn::Mul(hn::Set(Tag(), 3), inverse2), kernel[4]), r,
                                     Mul(inverse3, direction)));
                });
}

// Applies one half of the table to `kFields` fields at once.
template <int kOutputs, int kFields>
HWY_INLINE void Apply(const KernelTable& table, int half, int count, const double* const* strengths,
                      double* const* rows) {
  const Tag d;
  Lanes sums[kFields][kOutputs];
  for (int f = 0; f < kFields; ++f) {
    for (int k = 0; k < kOutputs; ++k) sums[f][k] = hn::Load(d, rows[f] + k * kMaxLanes);
  }
  for (int i = 0; i * kLanes < count; ++i) {
    for (int f = 0; f < kFields; ++f) {
      const Lanes strength = hn::LoadU(d, strengths[f] + i * kLanes);
      for (int k = 0; k < kOutputs; ++k)
        sums[f][k] = hn::MulAdd(strength, table[i][4 * half + k], sums[f][k]);
    }
  }
  for (int f = 0; f < kFields; ++f) {
    for (int k = 0; k < kOutputs; ++k) hn::Store(sums[f][k], d, rows[f] + k * kMaxLanes);
  }
}

template <bool kGradient>
void SumManyFields(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
                   Matrix& lanes) {
  constexpr int kOutputs = kGradient ? 4 : 1;
  constexpr int kGroup = kGradient ? 2 : 8;
  KernelTable table;
  for (const SourceRange& range : ranges) {
    for (int begin = range.begin; begin < range.end; begin += kStretch) {
      const int count = std::min(kStretch, range.end - begin);
      Tabulate<kGradient>(sources, begin, begin + count, target, table);
      for (int half = 0; half < 2; ++half) {
        const double* strengths[kGroup];
        double* rows[kGroup];
        int waiting = 0;
        for (int field = 0; field < sources.field_count(); ++field) {
          if (half == 0 ? !sources.has_charges(field) : !sources.has_dipoles(field)) continue;
          strengths[waiting] =
              (half == 0 ? sources.charges(field) : sources.multiples(field)) + begin;
          rows[waiting] = lanes[4 * field];
          if (++waiting < kGroup) continue;
          Apply<kOutputs, kGroup>(table, half, count, strengths, rows);
          waiting = 0;
        }
        for (int k = 0; k < waiting; ++k)
          Apply<kOutputs, 1>(table, half, count, strengths + k, rows + k);
      }
    }
  }
}

template <bool kGradient>
void SumFields(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
               Matrix& lanes) {
  if (sources.field_count() > 1) {
    SumManyFields<kGradient>(sources, ranges, target, lanes);
  } else if (sources.has_charges(0) && sources.has_dipoles(0)) {
    SumOneField<true, true, kGradient>(sources, ranges, target, lanes);
  } else if (sources.has_charges(0)) {
    SumOneField<true, false, kGradient>(sources, ranges, target, lanes);
  } else if (sources.has_dipoles(0)) {
    SumOneField<false, true, kGradient>(sources, ranges, target, lanes);
  }
}

void SumRanges(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
               bool gradient, Matrix& lanes) {
  if (gradient) {
    SumFields<true>(sources, ranges, target, lanes);
  } else {
    SumFields<false>(sources, ranges, target, lanes);
  }
}

void AddUpLanes(Matrix& lanes, std::span<FieldValue> sums) {
  for (std::size_t field = 0; field < sums.size(); ++field) {
    const int row = 4 * static_cast<int>(field);
    sums[field] += {Total(hn::Load(Tag(), lanes[row])), Total(Load3(Rows3(lanes, row + 1), 0))};
    hn::Store(hn::Zero(Tag()), Tag(), lanes[row]);
    Store3(Broadcast({}), lanes, row + 1, 0);
  }
}

double FillDipoleTable(const Sources& sources, const Vec3& target, Matrix& table) {
  const Tag d;
  const Columns dipoles = Directions(sources);
  const double* charges = sources.charges(0);
  Lanes sum = hn::Zero(d);
  for (int row = 0; row < table.rows(); ++row) {
    const int first = row * table.cols();
    ForEachSource(Points(sources), first, first + table.cols(), target,
                  [&](int i, const Lanes3& r, Lanes inverse) HWY_ATTR {
                    const Lanes inverse3 = hn::Mul(hn::Mul(inverse, inverse), inverse);
                    hn::Store(hn::Mul(Dot(Load3(dipoles, i), r), inverse3), d,
                              table[row] + (i - first));
                    sum = hn::MulAdd(hn::LoadU(d, charges + i), inverse, sum);
                  });
  }
  return Total(sum);
}

const char* OwnTargetName() { return hwy::TargetName(HWY_TARGET); }

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumRanges);
HWY_EXPORT(AddUpLanes);
HWY_EXPORT(FillDipoleTable);
HWY_EXPORT(OwnTargetName);

void SourceSum::Add(const Sources& sources, std::span<const SourceRange> ranges,
                    const Vec3& target) {
  HWY_DYNAMIC_DISPATCH(SumRanges)(sources, ranges, target, gradient_, lanes_);
}

void SourceSum::MoveTo(std::span<FieldValue> sums) {
  HWY_DYNAMIC_DISPATCH(AddUpLanes)(lanes_, sums);
}

double TabulateDipoles(const Sources& sources, const Vec3& target, Matrix& table) {
  return HWY_DYNAMIC_DISPATCH(FillDipoleTable)(sources, target, table);
}

const char* VectorTargetName() { return HWY_DYNAMIC_DISPATCH(OwnTargetName)(); }

}  // namespace layerpot::core
#endif
