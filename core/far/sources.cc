#include "core/far/sources.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/far/sources.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

template <bool kCharges, bool kDipoles, bool kGradient>
void SumField(const Sources& sources, int field, int begin, int end, const Vec3& target,
              FieldValue& sum) {
  const Tag d;
  const double* charges = sources.charges(field);
  const Columns points = {sources.points(0), sources.points(1), sources.points(2)};
  const Columns dipoles = {sources.dipoles(field, 0), sources.dipoles(field, 1),
                           sources.dipoles(field, 2)};
  const Lanes3 x = Broadcast(target);
  Lanes value = hn::Zero(d);
  Lanes3 gradient = Broadcast({});

  // 1 / r is started one step before it is used, so that the divider never waits for the rest.
  const auto inverse_distance = [&](int i) HWY_ATTR {
    const Lanes3 r = Sub(x, Load3(points, i));
    return hn::Div(hn::Set(d, 1), hn::Sqrt(Dot(r, r)));
  };
  const auto add = [&](int i, Lanes inverse) HWY_ATTR {
    const Lanes3 r = Sub(x, Load3(points, i));
    const Lanes inverse2 = hn::Mul(inverse, inverse);
    const Lanes inverse3 = hn::Mul(inverse2, inverse);
    Lanes strength = kCharges ? hn::LoadU(d, charges + i) : hn::Zero(d);
    Lanes radial = strength;
    if constexpr (kDipoles) {
      const Lanes3 dipole = Load3(dipoles, i);
      const Lanes along = hn::Mul(Dot(dipole, r), inverse2);
      radial = hn::MulAdd(hn::Set(d, 3), along, strength);
      strength = kCharges ? hn::Add(strength, along) : along;
      if constexpr (kGradient) gradient = MulAdd(inverse3, dipole, gradient);
    }
    value = hn::MulAdd(strength, inverse, value);
    if constexpr (kGradient) gradient = NegMulAdd(hn::Mul(radial, inverse3), r, gradient);
  };
  int i = begin;
  Lanes next = inverse_distance(i);
  for (; i + kLanes < end; i += kLanes) {
    const Lanes inverse = next;
    next = inverse_distance(i + kLanes);
    add(i, inverse);
  }
  add(i, hn::IfThenElseZero(hn::FirstN(d, end - i), next));

  sum.value += Total(value);
  if constexpr (kGradient) sum.gradient += Total(gradient);
}

template <bool kGradient>
void SumFields(const Sources& sources, int begin, int end, const Vec3& target,
               std::span<FieldValue> sums) {
  for (int field = 0; field < sources.field_count(); ++field) {
    if (sources.has_charges(field) && sources.has_dipoles(field)) {
      SumField<true, true, kGradient>(sources, field, begin, end, target, sums[field]);
    } else if (sources.has_charges(field)) {
      SumField<true, false, kGradient>(sources, field, begin, end, target, sums[field]);
    } else if (sources.has_dipoles(field)) {
      SumField<false, true, kGradient>(sources, field, begin, end, target, sums[field]);
    }
  }
}

void SumRange(const Sources& sources, int begin, int end, const Vec3& target, bool gradient,
              std::span<FieldValue> sums) {
  if (gradient) {
    SumFields<true>(sources, begin, end, target, sums);
  } else {
    SumFields<false>(sources, begin, end, target, sums);
  }
}

const char* OwnTargetName() { return hwy::TargetName(HWY_TARGET); }

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumRange);
HWY_EXPORT(OwnTargetName);

Sources::Sources(int size, std::span<const Layers> fields) {
  int rows = 3;
  for (const Layers& field : fields) {
    rows_.push_back(
        {field.has_sigma ? rows : 0, field.has_mu ? rows + (field.has_sigma ? 1 : 0) : 0});
    rows += (field.has_sigma ? 1 : 0) + (field.has_mu ? 3 : 0);
  }
  data_ = Matrix(rows, size);
}

void Sources::Insert(const Sources& other, int first, const Vec3& shift) {
  for (int row = 0; row < data_.rows(); ++row) {
    const double offset = row < 3 ? shift[row] : 0;
    std::transform(other.data_[row], other.data_[row] + other.size(), data_[row] + first,
                   [offset](double x) { return x + offset; });
  }
}

void SumSources(const Sources& sources, int begin, int end, const Vec3& target, bool gradient,
                std::span<FieldValue> sums) {
  if (begin < end) HWY_DYNAMIC_DISPATCH(SumRange)(sources, begin, end, target, gradient, sums);
}

const char* VectorTargetName() { return HWY_DYNAMIC_DISPATCH(OwnTargetName)(); }

}  // namespace layerpot::core
#endif
