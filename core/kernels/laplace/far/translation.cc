#include "core/kernels/laplace/far/translation.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/math/prefetch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/far/translation.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// Moves go through in batches of two vectors, or one if they are few. A buffer holds one batch for
// each coefficient.
constexpr int kWidestBatch = 2 * kLanes;

template <int kBatch>
HWY_INLINE void ApplyMap(const CoefficientMap& map, int inputs, int outputs, const double* in,
                         double* out) {
  constexpr int kVectors = kBatch / kLanes;
  constexpr int kGroup = CoefficientMap::kGroup;
  const Tag d;
  for (int group = 0; group < outputs; group += kGroup) {
    const double* entries = map.entries.data() + group * map.inputs.size();
    Lanes sums[kGroup][kVectors];
    for (auto& sum : sums) {
      for (Lanes& part : sum) part = hn::Zero(d);
    }
    for (int i = 0; i < inputs; ++i, entries += kGroup) {
      for (int v = 0; v < kVectors; ++v) {
        const Lanes input = hn::Load(d, in + map.inputs[i] * kBatch + v * kLanes);
        for (int k = 0; k < kGroup; ++k)
          sums[k][v] = hn::MulAdd(hn::Set(d, entries[k]), input, sums[k][v]);
      }
    }
    for (int k = 0; k < kGroup; ++k) {
      for (int v = 0; v < kVectors; ++v)
        hn::Store(sums[k][v], d, out + map.outputs[group + k] * kBatch + v * kLanes);
    }
  }
}

template <int kBatch>
void Swap(int l, const double* in, double* out) {
  for (const CoefficientMap& map : SwapMaps(l))
    ApplyMap<kBatch>(map, map.inputs.size(), map.outputs.size(), in, out);
}

// The powers z^0, z^1, ... of one complex number a move.
template <int kBatch>
struct Powers {
  void Fill(int degree) {
    for (int lane = 0; lane < kBatch; lane += kLanes) {
      const Lanes base_re = hn::Load(Tag(), re[1] + lane);
      const Lanes base_im = hn::Load(Tag(), im[1] + lane);
      Lanes power_re = base_re;
      Lanes power_im = base_im;
      for (int m = 2; m <= degree; ++m) {
        const Lanes next = hn::NegMulAdd(power_im, base_im, hn::Mul(power_re, base_re));
        power_im = hn::MulAdd(power_re, base_im, hn::Mul(power_im, base_re));
        power_re = next;
        hn::Store(power_re, Tag(), re[m] + lane);
        hn::Store(power_im, Tag(), im[m] + lane);
      }
    }
  }

  alignas(64) double re[kMaxHarmonicDegree + 1][kBatch];
  alignas(64) double im[kMaxHarmonicDegree + 1][kBatch];
};

// Turns degree `l` about z, forwards or back, and multiplies it by `scales` if those are given.
template <bool kBack, int kBatch>
HWY_INLINE void Turn(int l, const Powers<kBatch>& angle, const double* scales, double* buffer) {
  const Tag d;
  for (int lane = 0; lane < kBatch; lane += kLanes) {
    double* middle = buffer + HarmonicIndex(l, 0) * kBatch + lane;
    const Lanes scale = scales != nullptr ? hn::Load(d, scales + lane) : hn::Set(d, 1);
    hn::Store(hn::Mul(scale, hn::Load(d, middle)), d, middle);
    for (int m = 1; m <= l; ++m) {
      Lanes c = hn::Load(d, angle.re[m] + lane);
      Lanes s = hn::Load(d, angle.im[m] + lane);
      if (scales != nullptr) {
        c = hn::Mul(c, scale);
        s = hn::Mul(s, scale);
      }
      const Lanes a = hn::Load(d, middle + m * kBatch);
      const Lanes b = hn::Load(d, middle - m * kBatch);
      hn::Store(kBack ? hn::NegMulAdd(b, s, hn::Mul(a, c)) : hn::MulAdd(b, s, hn::Mul(a, c)), d,
                middle + m * kBatch);
      hn::Store(kBack ? hn::MulAdd(a, s, hn::Mul(b, c)) : hn::NegMulAdd(a, s, hn::Mul(b, c)), d,
                middle - m * kBatch);
    }
  }
}

template <int kBatch>
class Batch {
 public:
  // Lanes without a move repeat the first one, with a weight of 0.
  Batch(Translation kind, std::span<const Move> moves, const Sphere& to) : kind_(kind) {
    for (const Move& move : moves) {
      from_degree_ = std::max(from_degree_, move.from_degree);
      to_degree_ = std::max(to_degree_, move.to_degree);
    }
    for (std::size_t lane = 0; lane < kBatch; ++lane) {
      from_[lane] = moves[lane < moves.size() ? lane : 0].from;
      const Sphere& from = from_[lane]->sphere();
      const double distance = Norm(to.center - from.center);
      const Vec3 u = (1 / distance) * (to.center - from.center);
      const double sine = std::sqrt(u.x * u.x + u.y * u.y);
      azimuth_.re[1][lane] = sine > 1e-100 ? u.y / sine : 1;
      azimuth_.im[1][lane] = sine > 1e-100 ? -u.x / sine : 0;
      tilt_.re[1][lane] = u.z;
      tilt_.im[1][lane] = sine;

      // The axial maps are for a distance and radii of 1.
      const double from_ratio =
          kind == Translation::kLocalToLocal ? distance / from.radius : from.radius / distance;
      const double to_ratio =
          kind == Translation::kMultipoleToMultipole ? distance / to.radius : to.radius / distance;
      from_scales_[0][lane] = 1;
      to_scales_[0][lane] = lane >= moves.size()                     ? 0
                            : kind == Translation::kMultipoleToLocal ? 1 / distance
                                                                     : 1;
      for (int l = 1; l <= from_degree_; ++l)
        from_scales_[l][lane] = from_scales_[l - 1][lane] * from_ratio;
      for (int l = 1; l <= to_degree_; ++l)
        to_scales_[l][lane] = to_scales_[l - 1][lane] * to_ratio;
    }
    azimuth_.Fill(std::max(from_degree_, to_degree_));
    tilt_.Fill(std::max(from_degree_, to_degree_));
  }

  // Adds the moves of one field to `sums`, which has a vector for each coefficient.
  void Add(int field, double* a, double* b, double* sums) const {
    const double* from[kBatch];
    for (int lane = 0; lane < kBatch; ++lane) from[lane] = (*from_[lane])[field];
    for (int l = 0; l <= from_degree_; ++l) {
      for (int k = l * l; k < HarmonicCount(l); ++k) {
        for (int lane = 0; lane < kBatch; ++lane) a[k * kBatch + lane] = from[lane][k];
      }
      Turn<false>(l, azimuth_, from_scales_[l], a);
      Swap<kBatch>(l, a, b);
      Turn<false>(l, tilt_, nullptr, b);
      Swap<kBatch>(l, b, a);
    }
    for (int m = -to_degree_; m <= to_degree_; ++m) {
      ApplyMap<kBatch>(AxialMap(kind_, m), from_degree_ + 1 - std::abs(m),
                       to_degree_ + 1 - std::abs(m), a, b);
    }
    const Tag d;
    for (int l = 0; l <= to_degree_; ++l) {
      Swap<kBatch>(l, b, a);
      Turn<true>(l, tilt_, nullptr, a);
      Swap<kBatch>(l, a, b);
      Turn<true>(l, azimuth_, to_scales_[l], b);
      for (int k = l * l; k < HarmonicCount(l); ++k) {
        Lanes sum = hn::Load(d, sums + k * kLanes);
        for (int lane = 0; lane < kBatch; lane += kLanes)
          sum = hn::Add(sum, hn::Load(d, b + k * kBatch + lane));
        hn::Store(sum, d, sums + k * kLanes);
      }
    }
  }

 private:
  Powers<kBatch> azimuth_;
  Powers<kBatch> tilt_;
  alignas(64) double from_scales_[kMaxHarmonicDegree + 1][kBatch];
  alignas(64) double to_scales_[kMaxHarmonicDegree + 1][kBatch];
  const Expansion* from_[kBatch];
  Translation kind_;
  int from_degree_ = 0;
  int to_degree_ = 0;
};

void TranslateAll(Translation kind, std::span<const Move> moves, Expansion& to) {
  constexpr std::size_t kBuffer = PadToLanes((kMaxHarmonics + 1) * std::size_t{kWidestBatch});
  static thread_local AlignedDoubles buffers(2 * kBuffer, 0.0);
  const int count = HarmonicCount(to.degree());
  Matrix sums(to.field_count(), count * kLanes);
  for (std::size_t first = 0; first < moves.size(); first += kWidestBatch) {
    for (std::size_t next = first + kWidestBatch;
         next < std::min(first + 2 * kWidestBatch, moves.size()); ++next)
      PrefetchBytes((*moves[next].from)[0],
                    HarmonicCount(moves[next].from_degree) * sizeof(double));
    const auto add = [&](const auto& batch) HWY_ATTR {
      for (int field = 0; field < to.field_count(); ++field)
        batch.Add(field, buffers.data(), buffers.data() + kBuffer, sums[field]);
    };
    const std::span<const Move> some =
        moves.subspan(first, std::min<std::size_t>(kWidestBatch, moves.size() - first));
    some.size() > kLanes ? add(Batch<kWidestBatch>(kind, some, to.sphere()))
                         : add(Batch<kLanes>(kind, some, to.sphere()));
  }
  for (int field = 0; field < to.field_count(); ++field) {
    for (int k = 0; k < count; ++k)
      to[field][k] += Total(hn::Load(Tag(), sums[field] + k * kLanes));
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(TranslateAll);

void Translate(Translation kind, std::span<Move> moves, Expansion& to) {
  // A batch costs as much as its most demanding move.
  std::stable_sort(moves.begin(), moves.end(), [](const Move& a, const Move& b) {
    return a.from_degree + a.to_degree > b.from_degree + b.to_degree;
  });
  if (!moves.empty()) HWY_DYNAMIC_DISPATCH(TranslateAll)(kind, moves, to);
}

}  // namespace layerpot::core
#endif
