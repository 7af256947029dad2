#include "core/kernels/laplace/far/source_sum.h"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/far/source_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/kernels/laplace/far/source_lanes-inl.h"
#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// xx, xy, xz, yy and yz.
struct SecondDerivatives {
  Lanes entries[5];
};

// `sum` plus r v^T + v r^T, less `diagonal` times the identity.
HWY_INLINE SecondDerivatives AddProducts(const Lanes3& r, const Lanes3& v, Lanes diagonal,
                                         const SecondDerivatives& sum) {
  const auto& [xx, xy, xz, yy, yz] = sum.entries;
  return {{hn::Add(xx, hn::MulSub(r.x, hn::Add(v.x, v.x), diagonal)),
           hn::MulAdd(r.x, v.y, hn::MulAdd(r.y, v.x, xy)),
           hn::MulAdd(r.x, v.z, hn::MulAdd(r.z, v.x, xz)),
           hn::Add(yy, hn::MulSub(r.y, hn::Add(v.y, v.y), diagonal)),
           hn::MulAdd(r.y, v.z, hn::MulAdd(r.z, v.y, yz))}};
}

// With along = d . r / |r|^2, the field of a charge q and a dipole d has
//
//   the value      (q + along) / |r|,
//   the gradient   (d - (q + 3 along) r) / |r|^3,
//   the Hessian    r v^T + v r^T - (q + 3 along) I / |r|^3,   v = 3 ((q + 5 along) r / 2 - d) /
//   |r|^5.
template <bool kCharges, bool kDipoles, int kDerivatives>
void SumOneField(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
                 Matrix& lanes) {
  const Tag d;
  const double* charges = sources.charges(0);
  const Columns points = Points(sources);
  const Columns dipoles = Directions(sources);
  Lanes value = hn::Load(d, lanes[0]);
  Lanes3 gradient = kDerivatives >= 1 ? Load3(Rows3(lanes, 1), 0) : Broadcast({});
  SecondDerivatives second;
  for (int k = 0; k < 5; ++k)
    second.entries[k] = kDerivatives >= 2 ? hn::Load(d, lanes[4 + k]) : hn::Zero(d);

  const auto add = [&](int i, const Lanes3& r, Lanes inverse) HWY_ATTR {
    const Lanes inverse2 = hn::Mul(inverse, inverse);
    const Lanes inverse3 = hn::Mul(inverse2, inverse);
    const Lanes charge = kCharges ? hn::LoadU(d, charges + i) : hn::Zero(d);
    if constexpr (kDipoles) {
      const Lanes3 dipole = Load3(dipoles, i);
      const Lanes along = hn::Mul(Dot(dipole, r), inverse2);
      const Lanes radial = hn::MulAdd(hn::Set(d, 3), along, charge);
      value = hn::MulAdd(kCharges ? hn::Add(charge, along) : along, inverse, value);
      if constexpr (kDerivatives >= 1)
        gradient = MulAdd(inverse3, NegMulAdd(radial, r, dipole), gradient);
      if constexpr (kDerivatives >= 2) {
        const Lanes3 v = Mul(hn::Mul(hn::Mul(hn::Set(d, -3), inverse2), inverse3),
                             NegMulAdd(hn::MulAdd(hn::Set(d, 0.5), radial, along), r, dipole));
        second = AddProducts(r, v, hn::Mul(radial, inverse3), second);
      }
    } else {
      const Lanes radial = hn::Mul(charge, inverse3);
      value = hn::MulAdd(charge, inverse, value);
      if constexpr (kDerivatives >= 1) gradient = NegMulAdd(radial, r, gradient);
      if constexpr (kDerivatives >= 2)
        second = AddProducts(r, Mul(hn::Mul(hn::Mul(hn::Set(d, 1.5), inverse2), radial), r), radial,
                             second);
    }
  };
  for (const auto& [begin, end] : ranges) ForEachSource(points, begin, end, target, add);

  hn::Store(value, d, lanes[0]);
  if constexpr (kDerivatives >= 1) Store3(gradient, lanes, 1, 0);
  for (int k = 0; k < 5 && kDerivatives >= 2; ++k) hn::Store(second.entries[k], d, lanes[4 + k]);
}

// With several fields, the kernels of a stretch of sources are tabulated and then applied to each.
// The table takes about 16 kB, half of the first cache.
template <int kDerivatives>
struct KernelTable {
  static constexpr int kOutputs = LaneTotals::Outputs(kDerivatives);
  static constexpr int kStretch = kDerivatives < 2 ? 256 : 128;

  // For each vector of sources: the outputs of a unit charge, and those of a unit dipole.
  Lanes entries[kStretch / kLanes][2][kOutputs];
};

template <int kDerivatives>
void Tabulate(const Sources& sources, int begin, int end, const Vec3& target,
              KernelTable<kDerivatives>& table) {
  const Tag d;
  const Columns directions = Directions(sources);
  const bool has_directions = sources.has_directions();
  auto* entry = table.entries;
  const auto tabulate = [&](int i, const Lanes3& r, Lanes inverse) HWY_ATTR {
    const Lanes inverse2 = hn::Mul(inverse, inverse);
    const Lanes inverse3 = hn::Mul(inverse2, inverse);
    const Lanes three_inverse2 = hn::Mul(hn::Set(d, 3), inverse2);
    // The Hessian is r v^T + v r^T - diagonal I.
    const auto put = [&](Lanes* to, Lanes value, const Lanes3& gradient, const Lanes3& v,
                         Lanes diagonal) HWY_ATTR {
      to[0] = value;
      if constexpr (kDerivatives >= 1) {
        to[1] = gradient.x;
        to[2] = gradient.y;
        to[3] = gradient.z;
      }
      if constexpr (kDerivatives >= 2) {
        to[4] = hn::MulSub(r.x, hn::Add(v.x, v.x), diagonal);
        to[5] = hn::MulAdd(r.x, v.y, hn::Mul(r.y, v.x));
        to[6] = hn::MulAdd(r.x, v.z, hn::Mul(r.z, v.x));
        to[7] = hn::MulSub(r.y, hn::Add(v.y, v.y), diagonal);
        to[8] = hn::MulAdd(r.y, v.z, hn::Mul(r.z, v.y));
      }
    };
    auto& kernels = *entry++;
    const Lanes3 pull = Mul(hn::Neg(inverse3), r);
    put(kernels[0], inverse, pull, Mul(hn::Mul(hn::Set(d, -0.5), three_inverse2), pull), inverse3);
    if (!has_directions) return;
    const Lanes3 direction = Load3(directions, i);
    const Lanes value = hn::Mul(Dot(direction, r), inverse3);
    const Lanes radial = hn::Mul(three_inverse2, value);
    const Lanes3 gradient = NegMulAdd(radial, r, Mul(inverse3, direction));
    put(kernels[1], value, gradient,
        Mul(hn::Neg(three_inverse2), MulAdd(hn::Mul(hn::Set(d, 1.0 / 6), radial), r, gradient)),
        radial);
  };
  ForEachSource(Points(sources), begin, end, target, tabulate);
}

// Applies the charges' or the dipoles' half of the table to `kFields` fields at once.
template <int kDerivatives, int kFields>
HWY_INLINE void Apply(const KernelTable<kDerivatives>& table, int half, int count,
                      const double* const* strengths, double* const* rows) {
  constexpr int kOutputs = LaneTotals::Outputs(kDerivatives);
  const Tag d;
  Lanes sums[kFields][kOutputs];
  for (int f = 0; f < kFields; ++f) {
    for (int k = 0; k < kOutputs; ++k) sums[f][k] = hn::Load(d, rows[f] + k * kMaxLanes);
  }
  for (int i = 0; i * kLanes < count; ++i) {
    for (int f = 0; f < kFields; ++f) {
      const Lanes strength = hn::LoadU(d, strengths[f] + i * kLanes);
      for (int k = 0; k < kOutputs; ++k)
        sums[f][k] = hn::MulAdd(strength, table.entries[i][half][k], sums[f][k]);
    }
  }
  for (int f = 0; f < kFields; ++f) {
    for (int k = 0; k < kOutputs; ++k) hn::Store(sums[f][k], d, rows[f] + k * kMaxLanes);
  }
}

template <int kDerivatives>
void SumManyFields(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
                   Matrix& lanes) {
  using Table = KernelTable<kDerivatives>;
  // Eight or nine sums at a time fit the registers, and keep the multipliers busy.
  constexpr int kGroup = std::max(8 / Table::kOutputs, 1);
  Table table;
  for (const SourceRange& range : ranges) {
    for (int begin = range.begin; begin < range.end; begin += Table::kStretch) {
      const int count = std::min(Table::kStretch, range.end - begin);
      Tabulate(sources, begin, begin + count, target, table);
      for (int half = 0; half < 2; ++half) {
        const double* strengths[kGroup];
        double* rows[kGroup];
        int waiting = 0;
        for (int field = 0; field < sources.field_count(); ++field) {
          if (half == 0 ? !sources.has_charges(field) : !sources.has_dipoles(field)) continue;
          strengths[waiting] =
              (half == 0 ? sources.charges(field) : sources.multiples(field)) + begin;
          rows[waiting] = lanes[Table::kOutputs * field];
          if (++waiting < kGroup) continue;
          Apply<kDerivatives, kGroup>(table, half, count, strengths, rows);
          waiting = 0;
        }
        for (int k = 0; k < waiting; ++k)
          Apply<kDerivatives, 1>(table, half, count, strengths + k, rows + k);
      }
    }
  }
}

template <int kDerivatives>
void SumFields(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
               Matrix& lanes) {
  if (sources.field_count() > 1) {
    SumManyFields<kDerivatives>(sources, ranges, target, lanes);
  } else if (sources.has_charges(0) && sources.has_dipoles(0)) {
    SumOneField<true, true, kDerivatives>(sources, ranges, target, lanes);
  } else if (sources.has_charges(0)) {
    SumOneField<true, false, kDerivatives>(sources, ranges, target, lanes);
  } else if (sources.has_dipoles(0)) {
    SumOneField<false, true, kDerivatives>(sources, ranges, target, lanes);
  }
}

void SumRanges(const Sources& sources, std::span<const SourceRange> ranges, const Vec3& target,
               int derivatives, Matrix& lanes) {
  if (derivatives == 0) return SumFields<0>(sources, ranges, target, lanes);
  if (derivatives == 1) return SumFields<1>(sources, ranges, target, lanes);
  SumFields<2>(sources, ranges, target, lanes);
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
HWY_EXPORT(FillDipoleTable);
HWY_EXPORT(OwnTargetName);

void SourceSum::Add(const Sources& sources, std::span<const SourceRange> ranges,
                    const Vec3& target) {
  HWY_DYNAMIC_DISPATCH(SumRanges)(sources, ranges, target, totals_.derivatives(), totals_.rows());
}

double TabulateDipoles(const Sources& sources, const Vec3& target, Matrix& table) {
  return HWY_DYNAMIC_DISPATCH(FillDipoleTable)(sources, target, table);
}

const char* VectorTargetName() { return HWY_DYNAMIC_DISPATCH(OwnTargetName)(); }

}  // namespace layerpot::core
#endif
