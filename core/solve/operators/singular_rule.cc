#include "core/solve/operators/singular_rule.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/solve/operators/singular_rule.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"
#include "core/quadrature/sinh_rule.h"
#include "core/solve/operators/fan.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

void SumArc(const Arc& arc, const Fan& fan, double* sums) {
  const Tag d;
  Lanes moments[kMaxTerms];
  for (int k = 0; k < fan.order; ++k) moments[k] = hn::Zero(d);
  Lanes single = hn::Zero(d);
  for (std::size_t i = 0; i < fan.steps.size(); i += kLanes) {
    const Lanes step = hn::Mul(hn::Set(d, arc.radius), hn::LoadU(d, &fan.steps[i]));
    const Lanes a = hn::Add(step, hn::Set(d, fan.a));
    const Lanes twice = hn::Add(a, a);
    // T_k(a) less its value at the target, and the derivative of T_k.
    Lanes change = step;
    Lanes change_before = hn::Zero(d);
    Lanes slope = hn::Set(d, 1);
    Lanes slope_before = hn::Zero(d);
    Lanes3 offset = Broadcast(arc.offset);
    Lanes3 along = Broadcast({});
    Lanes3 across = Broadcast(arc.across[0]);
    for (int k = 1; k < arc.terms; ++k) {
      const Lanes at_target = hn::Set(d, fan.at_target[k]);
      const Lanes value = hn::Add(change, at_target);
      offset = MulAdd(change, Broadcast(arc.curve[k]), offset);
      along = MulAdd(slope, Broadcast(arc.curve[k]), along);
      across = MulAdd(value, Broadcast(arc.across[k]), across);
      const Lanes next_change =
          hn::MulAdd(twice, change, hn::MulSub(hn::Add(step, step), at_target, change_before));
      const Lanes next_slope =
          hn::MulAdd(twice, slope, hn::Sub(hn::Add(value, value), slope_before));
      change_before = change;
      change = next_change;
      slope_before = slope;
      slope = next_slope;
    }
    const Lanes3 normal = Cross(along, across);
    const Lanes inverse2 = hn::Div(hn::Set(d, 1), Dot(offset, offset));
    const Lanes weight = hn::LoadU(d, &fan.weights[i]);
    const Lanes charge = hn::Mul(weight, hn::Sqrt(hn::Mul(Dot(normal, normal), inverse2)));
    single = hn::Add(single, charge);
    const Lanes on_panel = hn::MulAdd(hn::Set(d, fan.panel_half), a, hn::Set(d, fan.panel_middle));
    Lanes term = fan.is_single ? charge
                               : hn::Mul(hn::Mul(weight, Dot(offset, normal)),
                                         hn::Mul(inverse2, hn::Sqrt(inverse2)));
    Lanes term_before = hn::Mul(term, on_panel);
    for (int k = 0; k < fan.order; ++k) {
      moments[k] = hn::Add(moments[k], term);
      const Lanes next = hn::MulSub(hn::Add(on_panel, on_panel), term, term_before);
      term_before = term;
      term = next;
    }
  }
  for (int k = 0; k < fan.order; ++k) sums[k] = Total(moments[k]);
  sums[fan.order] = Total(single);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumArc);

namespace {

// The most that the map may stray from its tangent plane's, relative to the distance.
constexpr double kMostWarp = 0.3;
// The singularity's height in s is pi / 2 on a flat cell. This part of it is counted on, less the
// warp.
constexpr double kHeightMargin = 0.95;
// On a wider Bernstein ellipse the polynomials grow faster than the rule converges.
constexpr double kWidestRayEllipse = 3;

// Beside a side, a wedge's share of the jump is large, and several cells err at one target. So the
// general rule aims at this part of the tolerance.
constexpr double kGeneralShare = 0.05;
// A target may be this part of the cell's width above its pole. Any higher, the cell's curvature
// would move the singularities too far.
constexpr double kHighestLift = 0.2;
// The search for a pole ends when the lift leans by less than this, or when its steps are rounding.
constexpr double kMostLean = 0.02;
constexpr double kPoleRounding = 1e-14;
constexpr int kMaxPoleSteps = 12;
// In working units: a smaller lift is the rounding of double-doubles.
constexpr double kLeastLift = 1e-28;
// A pole this close to a side of the square is on it.
constexpr double kLeastHeight = 1e-30;
// A lift that changes the result by less than this part of the tolerance only picks a limit.
constexpr double kNegligibleLift = 1e-3;
// Towards the pole, each stretch of the rays is this many times shorter than the one before. Its
// Bernstein ellipse reaches to the pole.
constexpr double kRingRatio = 4;
constexpr double kRingEllipse = (kRingRatio + 1) / (kRingRatio - 1);

// One of the four triangles. Its base is where the parameter b is `end`, and a runs along it.
struct Wedge {
  Wedge(const Tangents<Vec3>& target, const Pole& pole, int side)
      : along_u(side % 2 == 0),
        a(along_u ? pole.at.u : pole.at.v),
        b(along_u ? pole.at.v : pole.at.u),
        end(side == 0 || side == 3 ? -1 : 1),
        height((end - b) - (along_u ? pole.rest.v : pole.rest.u)) {
    const Vec3& da = along_u ? target.du : target.dv;
    const Vec3& db = along_u ? target.dv : target.du;
    slip = -height * Dot(da, db) / SquaredNorm(da);
    width = std::abs(height) * Norm(Cross(da, db)) / SquaredNorm(da);
    const double rest = along_u ? pole.rest.u : pole.rest.v;
    low = (-1 - a) - rest - slip;
    high = (1 - a) - rest - slip;
    shortest = width * Norm(da);
    longest = std::hypot(width, std::max(std::abs(low), std::abs(high))) * Norm(da);
  }

  Uv OnBase(double t) const { return along_u ? Uv{t, end} : Uv{end, t}; }
  bool is_empty() const { return std::abs(height) < kLeastHeight; }

  bool along_u;
  double a;
  double b;
  double end;
  double height;
  // In the tangent plane, the distance to the base vanishes at a + slip + i width.
  double slip = 0;
  double width = 0;
  // The ends of the base, from a + slip.
  double low = 0;
  double high = 0;
  // Bounds on the lengths of the rays, in that plane.
  double shortest = 0;
  double longest = 0;
};

// A part of each ray, as fractions of its length, and the nodes that it needs.
struct RayStretch {
  double from = 0;
  double to = 1;
  int nodes = 0;
};

double MeasureWarp(const Cell& cell, Uv at, const Tangents<Vec3>& target, const Wedge& wedge) {
  double warp = 0;
  for (const double t : {-1.0, 0.0, 1.0, std::clamp(wedge.a + wedge.slip, -1.0, 1.0)}) {
    const Uv end = wedge.OnBase(t);
    const Vec3 linear = (end.u - at.u) * target.du + (end.v - at.v) * target.dv;
    const double stray = Norm(ValueAt(cell.shape(), end) - target.value - linear);
    // The rounding of `stray` is no warp.
    warp = std::max(warp, stray / (Norm(linear) + 1e-13 * cell.radius()));
  }
  return warp;
}

// Gauss nodes for a function with a singularity on the Bernstein ellipse of this semi-major axis,
// times a polynomial.
int NodesFor(double axis, double digits, double degree) {
  return std::min(static_cast<int>(GaussNodesFor(axis, digits) + degree / 2) + 1, kMaxGridSize);
}

void PlaceRays(const Wedge& wedge, double warp, double digits, double degree, Fan& fan) {
  static thread_local SinhRule rule;
  const double height = (kHeightMargin - warp) * kPi / 2;
  rule.Place(SinhVariable(wedge.low, wedge.width), SinhVariable(wedge.high, wedge.width),
             [&](double, double half) {
               return NodesFor(std::min(EllipseThrough(0, height, half), kWidestRayEllipse), digits,
                               degree);
             });
  fan.steps.clear();
  fan.weights.clear();
  for (int i = 0; i < rule.size(); ++i) {
    const double up = std::exp(rule.nodes()[i]);
    fan.steps.push_back(wedge.slip + wedge.width * (up - 1 / up) / 2);
    fan.weights.push_back(rule.weights()[i] * wedge.width * (up + 1 / up) / 2);
  }
  fan.steps.resize(PadToLanes(fan.steps.size()), fan.steps.back());
  fan.weights.resize(fan.steps.size(), 0);
}

// `column` is the map along b through the target, and `at_target` holds T_k of the target's b.
void PlaceArc(const Series2<Vec3>& shape, const Wedge& wedge, const Series1<Vec3>& column,
              const std::array<double, kMaxTerms>& at_target, double radius, Arc& arc) {
  const double step = radius * wedge.height;
  const int terms = static_cast<int>(column.size());
  std::array<double, kMaxTerms> values;
  std::array<double, kMaxTerms> slopes;
  ChebyshevAt(wedge.b + step, terms, values.data(), slopes.data());
  arc.radius = radius;
  arc.terms = wedge.along_u ? shape.nu : shape.nv;
  for (int i = 0; i < arc.terms; ++i) {
    Vec3 curve;
    Vec3 across;
    for (int j = 0; j < terms; ++j) {
      const Vec3& c = wedge.along_u ? shape(i, j) : shape(j, i);
      curve += values[j] * c;
      across += slopes[j] * c;
    }
    arc.curve[i] = curve;
    arc.across[i] = across;
  }
  arc.offset = {};
  double change = step;
  double change_before = 0;
  for (int j = 1; j < terms; ++j) {
    arc.offset += change * column[j];
    change_before = std::exchange(
        change, 2 * (wedge.b + step) * change + 2 * step * at_target[j] - change_before);
  }
}

// `lift` is the target's distance from the pole, and `degree` that of the integrand's polynomial
// along a whole ray.
std::vector<RayStretch> CutRays(const Wedge& wedge, double warp, double lift, double digits,
                                double degree) {
  // A ray's chord vanishes no nearer than about 1 / warp of its length from the pole.
  if (lift == 0) return {{0, 1, NodesFor(1.5 / std::max(warp, 1e-3) - 1, digits, degree)}};
  std::vector<RayStretch> stretches;
  for (double to = 1; to > 0; to = stretches.back().from) {
    const double from = to * wedge.longest > lift ? to / kRingRatio : 0;
    // A stretch that is both short and far beyond the lift adds little.
    const double size = from > 0 ? std::max(to, lift / (from * wedge.shortest)) : 1;
    const double own_digits = std::max(digits + std::log(std::min(size, 1.0)), 0.0);
    // The kernel's singularity takes as many nodes as a polynomial of this degree.
    constexpr double kPoleDegree = 4;
    stretches.push_back(
        {from, to, NodesFor(kRingEllipse, own_digits, kPoleDegree + degree * std::sqrt(to))});
  }
  return stretches;
}

void AddWedge(const Series2<Vec3>& shape, const SubSquare& place, const Wedge& wedge, double warp,
              const Vec3& lift, const MomentKind& kind, double digits, double* moments) {
  const bool along_u = wedge.along_u;
  const int order = kind.order;
  // A density's high terms are small unless it is rough, but a map's count twice, in the offset and
  // in the normal.
  const double degree =
      (kind.is_general ? 1.5 : 1) * order + (std::max(shape.nu, shape.nv) > 2 ? 4 : 1);
  static thread_local Fan fan;
  fan.a = wedge.a;
  fan.order = order;
  fan.is_single = kind.layer == LayerKind::kSingle;
  fan.panel_middle = along_u ? place.middle.u : place.middle.v;
  fan.panel_half = along_u ? place.half.u : place.half.v;
  ChebyshevAt(wedge.a, kMaxTerms, fan.at_target.data());
  PlaceRays(wedge, warp, digits, degree, fan);

  const Series1<Vec3> column = Line(shape, along_u ? Axis::kV : Axis::kU, wedge.a);
  std::array<double, kMaxTerms> at_target;
  ChebyshevAt(wedge.b, kMaxTerms, at_target.data());
  Arc arc;
  const auto add_arc = [&](double radius, double radial_weight) {
    PlaceArc(shape, wedge, column, at_target, radius, arc);
    arc.offset -= lift;
    std::array<double, kMaxTerms + 1> sums;
    HWY_DYNAMIC_DISPATCH(SumArc)(arc, fan, sums.data());

    // Negative for a pole beyond the base.
    const double weight = radial_weight * radius * wedge.end * wedge.height / (4 * kPi);
    const double b = wedge.b + radius * wedge.height;
    std::array<double, kMaxTerms> basis;
    ChebyshevAt(along_u ? place.ToWhole({0, b}).v : place.ToWhole({b, 0}).u, order, basis.data());
    for (int j = 0; j < order; ++j) {
      const double factor = (along_u && !fan.is_single ? -weight : weight) * basis[j];
      for (int i = 0; i < order; ++i)
        moments[along_u ? j * order + i : i * order + j] += factor * sums[i];
    }
    moments[order * order] += weight * sums[order];
  };
  for (const auto& [from, to, nodes] :
       CutRays(wedge, warp, Norm(lift), digits, degree + order / 2.0)) {
    const Grid& radial = Grid::Gauss(nodes);
    const double half = (to - from) / 2;
    for (int ring = 0; ring < nodes; ++ring)
      add_arc(from + half * (1 + radial.nodes()[ring]), half * radial.weights()[ring]);
  }
}

// Adds `factor` times the density at `at`, in the panel's square.
void AddJump(Uv at, int order, double factor, double* moments) {
  std::array<double, kMaxTerms> along_u;
  std::array<double, kMaxTerms> along_v;
  ChebyshevAt(at.u, order, along_u.data());
  ChebyshevAt(at.v, order, along_v.data());
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < order; ++i) moments[j * order + i] += factor * along_u[i] * along_v[j];
  }
}

// The step of the parameters that goes with `offset` in the tangent plane.
Uv StepFor(const Tangents<Vec3>& point, const Vec3& offset) {
  const Vec3 normal = Cross(point.du, point.dv);
  return {Dot(Cross(offset, point.dv), normal) / SquaredNorm(normal),
          Dot(Cross(point.du, offset), normal) / SquaredNorm(normal)};
}

double LargerOf(Uv at) { return std::max(std::abs(at.u), std::abs(at.v)); }

}  // namespace

std::optional<Pole> FindPole(const Cell& cell, const ExactVec3& target) {
  if (!cell.is_simple() || cell.apex() != 0) return std::nullopt;
  const Vec3 local = Round(target - Widen(cell.center()));
  Uv at;
  // The first steps may overshoot the reach, but not by this much.
  for (int k = 0; k < kMaxPoleSteps && LargerOf(at) < 1.5 * kPoleReach; ++k) {
    const Tangents<Vec3> point = TangentsAt(cell.shape(), at);
    Vec3 lift = local - point.value;
    Uv step = StepFor(point, lift);
    const auto is_upright = [&] {
      return Norm(step.u * point.du + step.v * point.dv) <= kMostLean * Norm(lift);
    };
    if (is_upright() || LargerOf(step) <= kPoleRounding) {
      if (LargerOf(at) > kPoleReach ||
          Norm(lift) > kHighestLift * std::min(cell.length(Axis::kU), cell.length(Axis::kV)))
        return std::nullopt;
      lift = Round(target - ValueAt(cell.exact(), at));
      step = StepFor(point, lift);
      if (LargerOf(step) <= kPoleRounding) {
        const Vec3 normal = Unit(Cross(point.du, point.dv));
        const double height = Dot(lift, normal);
        return Pole{at, step, std::abs(height) > kLeastLift ? height * normal : Vec3{}};
      }
      if (is_upright()) return Pole{.at = at, .lift = lift};
    }
    at = {at.u + step.u, at.v + step.v};
  }
  return std::nullopt;
}

bool AddSingularMoments(const Cell& cell, const SubSquare& place, const Pole& pole,
                        const MomentKind& kind, double tolerance, double* moments) {
  if (!cell.is_simple() || cell.apex() != 0) return false;
  const Tangents<Vec3> target = TangentsAt(cell.shape(), pole.at);
  const std::array<Wedge, 4> wedges = {Wedge(target, pole, 0), Wedge(target, pole, 1),
                                       Wedge(target, pole, 2), Wedge(target, pole, 3)};
  std::array<double, 4> warps = {};
  for (int side = 0; side < 4; ++side) {
    if (wedges[side].is_empty()) continue;
    warps[side] = MeasureWarp(cell, pole.at, target, wedges[side]);
    if (!(warps[side] <= kMostWarp && wedges[side].width > 0)) return false;
  }

  Vec3 lift = pole.lift;
  const auto is_limit = [&](const Wedge& wedge) {
    return Norm(lift) < kNegligibleLift * tolerance * wedge.shortest;
  };
  if (Norm(lift) > 0 && std::ranges::all_of(wedges, is_limit)) {
    const auto faces_pole = [](const Wedge& wedge) { return wedge.end * wedge.height > 0; };
    if (kind.layer == LayerKind::kDouble && std::ranges::all_of(wedges, faces_pole)) {
      AddJump(place.ToWhole(pole.at), kind.order,
              std::copysign(0.5, Dot(lift, Cross(target.du, target.dv))), moments);
    }
    lift = {};
  }
  const double digits = -std::log(kind.is_general ? kGeneralShare * tolerance : tolerance);
  for (int side = 0; side < 4; ++side) {
    if (wedges[side].is_empty()) continue;
    AddWedge(cell.shape(), place, wedges[side], warps[side], lift, kind, digits, moments);
  }
  return true;
}

}  // namespace layerpot::core
#endif
