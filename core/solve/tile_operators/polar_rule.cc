#include "core/solve/tile_operators/polar_rule.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/solve/tile_operators/polar_rule.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/math/lanes-inl.h"
#include "core/quadrature/sinh_rule.h"
#include "core/solve/tile_operators/dyad-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// The most that the map may stray from its tangent plane's, relative to the distance.
constexpr double kMostStray = 0.3;
// The part of the singularity's height in the sinh variable that is counted on, less the stray.
constexpr double kTrustedHeight = 0.95;

// One of the four triangles. The parameter a runs along its base, and b towards it.
struct Sector {
  Uv ToUv(double a, double b) const { return along_u ? Uv{a, b} : Uv{b, a}; }

  bool along_u;
  // The target, and the base.
  double a, b;
  double low, high, end;
  // In the tangent plane, the distance to the base vanishes at foot + i width.
  double foot = 0;
  double width = 0;
  double stray = 0;
};

// For S and D, or for the entries of the dyad.
template <int kLayers>
class PolarRule {
 public:
  // Where each layer's moments go, or null.
  using Outputs = std::array<double*, kLayers>;
  using RingSums = std::array<std::array<double, kMaxTileOrder>, kLayers>;

  PolarRule(const TileBasis& basis, const TilePart& part, Uv target)
      : basis_(basis),
        element_(basis.element),
        part_(part),
        target_(target),
        square_(element_.ToSquare(target)),
        there_(TangentsAt(element_.tile.shape, square_)) {}

  Sector SectorAt(int side) const {
    const bool along_u = side % 2 == 0;
    const Uv first = part_.square().ToWhole({-1, -1});
    const Uv last = part_.square().ToWhole({1, 1});
    const Uv end = side == 0 || side == 3 ? first : last;
    Sector sector = along_u ? Sector{true, target_.u, target_.v, first.u, last.u, end.v}
                            : Sector{false, target_.v, target_.u, first.v, last.v, end.u};
    const Vec3 du = element_.grading[0].Slope(target_.u) * there_.du;
    const Vec3 dv = element_.grading[1].Slope(target_.v) * there_.dv;
    const Vec3& da = along_u ? du : dv;
    const double height = sector.end - sector.b;
    sector.foot = sector.a - height * Dot(du, dv) / SquaredNorm(da);
    sector.width = std::abs(height) * Norm(Cross(du, dv)) / SquaredNorm(da);
    if (IsEmpty(sector)) return sector;
    const Series2<Vec3>& shape = element_.tile.shape;
    for (const double a :
         {sector.low, sector.high, std::clamp(sector.foot, sector.low, sector.high)}) {
      const Uv at = element_.ToSquare(sector.ToUv(a, sector.end));
      const Uv step = {at.u - square_.u, at.v - square_.v};
      const Vec3 linear = step.u * there_.du + step.v * there_.dv;
      const Vec3 stray = shape.c.size() == 4 ? step.u * step.v * shape(1, 1)
                                             : ValueAt(shape, at) - there_.value - linear;
      sector.stray = std::max(sector.stray, std::sqrt(SquaredNorm(stray) / SquaredNorm(linear)));
    }
    // On a skewed part, uneven gradings move the foot by more than its width.
    const double unevenness = std::max(part_.Unevenness(Axis::kU), part_.Unevenness(Axis::kV));
    sector.stray += unevenness * std::abs(sector.foot - sector.a) / (2 * sector.width);
    return sector;
  }

  static bool IsEmpty(const Sector& sector) { return std::abs(sector.end - sector.b) < 1e-12; }

  void Add(const Sector& sector, const Outputs& outputs) {
    const Axis along = sector.along_u ? Axis::kU : Axis::kV;
    const Axis across = sector.along_u ? Axis::kV : Axis::kU;
    const int rays = PlaceRays(sector, part_.Degree(along));
    // A ray's chord vanishes no nearer than about this many of its lengths from the target.
    const double room = 1 / std::max({sector.stray / 0.75, part_.Unevenness(along) / 1.5,
                                      part_.Unevenness(across) / 1.5, 1e-3});
    const Grid& radial =
        Grid::Gauss(NodesFor(2 * room - 1, part_.Degree(along) + part_.Degree(across)));
    const Cardinals& inner = basis_.cardinals[static_cast<int>(along)];
    const Cardinals& outer = basis_.cardinals[static_cast<int>(across)];
    const double height = sector.end - sector.b;
    const double middle = sector.along_u ? part_.square().middle.v : part_.square().middle.u;
    for (int ring = 0; ring < radial.size(); ++ring) {
      const double radius = (1 + radial.nodes()[ring]) / 2;
      const double b = sector.b + radius * height;
      RingSums sums;
      SumRing(sector, radius, b, rays, kLayers == 2 && outputs[1] != nullptr, sums);
      std::array<double, kMaxTileOrder> factors;
      // Negative for a target beyond the base.
      outer.At(b,
               element_.Damping(static_cast<int>(across), b) * radial.weights()[ring] * radius *
                   (sector.end > middle ? height : -height) / (8 * kPi),
               factors.data());
      const int step_a = sector.along_u ? 1 : outer.size();
      const int step_b = sector.along_u ? inner.size() : 1;
      for (int layer = 0; layer < kLayers; ++layer) {
        double* moments = outputs[layer];
        for (int j = 0; j < outer.size() && moments != nullptr; ++j) {
          for (int i = 0; i < inner.size(); ++i)
            moments[j * step_b + i * step_a] += factors[j] * sums[layer][i];
        }
      }
    }
  }

 private:
  int NodesFor(double axis, int degree) const {
    return std::min(static_cast<int>(GaussNodesFor(axis, basis_.table.digits()) + degree / 2.0) + 1,
                    kMaxGridSize);
  }

  int PlaceRays(const Sector& sector, int degree) {
    // On a wider ellipse the polynomials grow faster than the rule converges.
    constexpr double kWidestEllipse = 3;
    static thread_local SinhRule rule;
    const double height = (kTrustedHeight - sector.stray) * kPi / 2;
    rule.Place(SinhVariable(sector.low - sector.foot, sector.width),
               SinhVariable(sector.high - sector.foot, sector.width), [&](double, double half) {
                 return NodesFor(std::min(EllipseThrough(0, height, half), kWidestEllipse), degree);
               });
    const Tag d;
    if (rays_.cols() < rule.size()) rays_ = Matrix::Unfilled(2, 2 * rule.size());
    for (int i = 0; i < rule.size(); i += kLanes) {
      const auto is_ray = hn::FirstN(d, rule.size() - i);
      const Lanes up = hn::Exp(
          d, hn::IfThenElse(is_ray, hn::LoadU(d, rule.nodes() + i), hn::Set(d, rule.nodes()[0])));
      const Lanes down = hn::Div(hn::Set(d, 1), up);
      const Lanes half_width = hn::Set(d, sector.width / 2);
      hn::Store(hn::MulAdd(half_width, hn::Sub(up, down), hn::Set(d, sector.foot - sector.a)), d,
                rays_[0] + i);
      hn::Store(hn::IfThenElseZero(is_ray, hn::Mul(hn::Mul(half_width, hn::Add(up, down)),
                                                   hn::LoadU(d, rule.weights() + i))),
                d, rays_[1] + i);
    }
    return rule.size();
  }

  // Sums over the rays, at the fraction `radius` of their lengths.
  void SumRing(const Sector& sector, double radius, double b, int rays, bool has_dipole,
               RingSums& sums) const {
    const int along = sector.along_u ? 0 : 1;
    const Series2<Vec3>& shape = element_.tile.shape;
    const int terms = sector.along_u ? shape.nu : shape.nv;
    const int other_terms = sector.along_u ? shape.nv : shape.nu;
    std::array<double, kMaxTerms> values;
    std::array<double, kMaxTerms> slopes;
    std::array<double, kMaxTerms> at_target;
    ChebyshevAt(element_.grading[1 - along].At(b), other_terms, values.data(), slopes.data());
    ChebyshevAt(sector.along_u ? square_.u : square_.v, terms, at_target.data());
    std::array<double, kMaxTerms> other_at_target;
    ChebyshevAt(sector.along_u ? square_.v : square_.u, other_terms, other_at_target.data());
    // The ring less the target, and its derivative in b, as series in a. The map's constant term
    // drops out, and takes its rounding with it.
    Vec3 curve[kMaxTerms];
    Vec3 across[kMaxTerms];
    for (int i = 0; i < terms; ++i) {
      Vec3 at_b;
      for (int j = i == 0 ? 1 : 0; j < other_terms; ++j) {
        const Vec3& c = sector.along_u ? shape(i, j) : shape(j, i);
        curve[i] += values[j] * c;
        across[i] += slopes[j] * c;
        at_b += other_at_target[j] * c;
      }
      curve[0] -= at_target[i] * at_b;
    }
    const Tag d;
    const Cardinals& cardinals = basis_.cardinals[along];
    const Grading& grading = element_.grading[along];
    const double outer_slope = (sector.along_u ? -1 : 1) * element_.Stretch(1 - along, b);
    Lanes totals[kLayers][kMaxTileOrder];
    for (auto& layer : totals) {
      for (int k = 0; k < cardinals.size(); ++k) layer[k] = hn::Zero(d);
    }
    for (int i = 0; i < rays; i += kLanes) {
      const Lanes t =
          hn::MulAdd(hn::Set(d, radius), hn::Load(d, rays_[0] + i), hn::Set(d, sector.a));
      Lanes a = hn::Zero(d);
      Lanes slope = hn::Zero(d);
      for (int k = grading.degree(); k >= 0; --k) {
        slope = hn::MulAdd(slope, t, a);
        a = hn::MulAdd(a, t, hn::Set(d, grading.monomials()[k]));
      }
      Lanes3 offset = Broadcast(curve[0]);
      Lanes3 da = Broadcast({});
      Lanes3 db = Broadcast(across[0]);
      Lanes value[2] = {hn::Set(d, 1), a};
      Lanes rate[2] = {hn::Zero(d), hn::Set(d, 1)};
      for (int k = 1; k < terms; ++k) {
        offset = MulAdd(value[1], Broadcast(curve[k]), offset);
        da = MulAdd(rate[1], Broadcast(curve[k]), da);
        db = MulAdd(value[1], Broadcast(across[k]), db);
        const Lanes twice = hn::Add(a, a);
        rate[0] = std::exchange(
            rate[1], hn::MulAdd(twice, rate[1], hn::Sub(hn::Add(value[1], value[1]), rate[0])));
        value[0] = std::exchange(value[1], hn::MulSub(twice, value[1], value[0]));
      }
      const Lanes3 normal = Cross(da, db);
      const Lanes inverse2 = hn::Div(hn::Set(d, 1), Dot(offset, offset));
      const Lanes weight = hn::Load(d, rays_[1] + i);
      Lanes single = hn::Mul(weight, hn::Sqrt(hn::Mul(Dot(normal, normal), inverse2)));
      if (element_.is_damped[along][0]) single = hn::MulAdd(single, t, single);
      if (element_.is_damped[along][1]) single = hn::NegMulAdd(single, t, single);
      const Lanes dipole = has_dipole ? hn::Mul(hn::Mul(hn::Mul(weight, hn::Set(d, outer_slope)),
                                                        hn::Mul(slope, Dot(offset, normal))),
                                                hn::Mul(inverse2, hn::Sqrt(inverse2)))
                                      : hn::Zero(d);
      Dyad kernels(hn::Mul(single, inverse2), offset);
      if constexpr (kLayers == 2) {
        kernels.entries[0] = single;
        kernels.entries[1] = dipole;
      }
      Lanes before[kMaxTileOrder];
      before[0] = hn::Set(d, 1);
      for (int k = 1; k < cardinals.size(); ++k)
        before[k] = hn::Mul(before[k - 1], hn::Sub(t, hn::Set(d, cardinals.node(k - 1))));
      Lanes after = hn::Set(d, 1);
      for (int k = cardinals.size() - 1; k >= 0; --k) {
        const Lanes cardinal = hn::Mul(before[k], after);
        for (int layer = 0; layer < kLayers; ++layer)
          totals[layer][k] = hn::MulAdd(cardinal, kernels.entries[layer], totals[layer][k]);
        after = hn::Mul(after, hn::Sub(t, hn::Set(d, cardinals.node(k))));
      }
    }
    for (int layer = 0; layer < (kLayers == 2 && !has_dipole ? 1 : kLayers); ++layer) {
      for (int k = 0; k < cardinals.size(); ++k)
        sums[layer][k] = cardinals.scale(k) * Total(totals[layer][k]);
    }
  }

  // For each ray: its change of a up to the base, and its weight.
  static thread_local inline Matrix rays_;
  const TileBasis& basis_;
  const TileElement& element_;
  const TilePart& part_;
  Uv target_;
  Uv square_;
  Tangents<Vec3> there_;
};

template <int kLayers>
bool AddSectors(const TileBasis& basis, const TilePart& part, Uv target,
                const std::array<double*, kLayers>& outputs) {
  if (std::max(part.Unevenness(Axis::kU), part.Unevenness(Axis::kV)) > kMostUnevenness)
    return false;
  PolarRule<kLayers> rule(basis, part, target);
  std::array<Sector, 4> sectors;
  for (int side = 0; side < 4; ++side) {
    sectors[side] = rule.SectorAt(side);
    if (!(sectors[side].stray <= kMostStray)) return false;
  }
  for (const Sector& sector : sectors) {
    if (!PolarRule<kLayers>::IsEmpty(sector)) rule.Add(sector, outputs);
  }
  return true;
}

bool AddPolar(const TileBasis& basis, const TilePart& part, Uv target, double* single,
              double* dipole) {
  return AddSectors<2>(basis, part, target,
                       {single, basis.element.tile.is_flat ? nullptr : dipole});
}

bool AddDyadic(const TileBasis& basis, const TilePart& part, Uv target, double* dyads) {
  std::array<double*, kSymmetricEntries> outputs;
  for (int entry = 0; entry < kSymmetricEntries; ++entry)
    outputs[entry] = dyads + entry * basis.element.Size();
  return AddSectors<kSymmetricEntries>(basis, part, target, outputs);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(AddPolar);
HWY_EXPORT(AddDyadic);

bool AddPolarMoments(const TileBasis& basis, const TilePart& part, Uv target, double* single,
                     double* dipole) {
  return HWY_DYNAMIC_DISPATCH(AddPolar)(basis, part, target, single, dipole);
}

bool AddPolarDyads(const TileBasis& basis, const TilePart& part, Uv target, double* dyads) {
  return HWY_DYNAMIC_DISPATCH(AddDyadic)(basis, part, target, dyads);
}

}  // namespace layerpot::core
#endif
