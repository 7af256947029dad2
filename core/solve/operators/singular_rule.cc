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
    single = hn::MulAdd(weight, hn::Sqrt(hn::Mul(Dot(normal, normal), inverse2)), single);
    const Lanes on_panel = hn::MulAdd(hn::Set(d, fan.panel_half), a, hn::Set(d, fan.panel_middle));
    Lanes term =
        hn::Mul(hn::Mul(weight, Dot(offset, normal)), hn::Mul(inverse2, hn::Sqrt(inverse2)));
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

// One of the four triangles. Its base is where the parameter b is `end`, and a runs along it.
struct Wedge {
  Wedge(const Tangents<Vec3>& target, Uv at, int side)
      : along_u(side % 2 == 0),
        a(along_u ? at.u : at.v),
        b(along_u ? at.v : at.u),
        end(side == 0 || side == 3 ? -1 : 1),
        height(end - b) {
    const Vec3& da = along_u ? target.du : target.dv;
    const Vec3& db = along_u ? target.dv : target.du;
    foot = a - height * Dot(da, db) / SquaredNorm(da);
    width = std::abs(height) * Norm(Cross(da, db)) / SquaredNorm(da);
  }

  Uv OnBase(double t) const { return along_u ? Uv{t, end} : Uv{end, t}; }
  bool is_empty() const { return std::abs(height) < 1e-15; }

  bool along_u;
  double a;
  double b;
  double end;
  double height;
  // In the tangent plane, the distance to the base vanishes at foot + i width.
  double foot = 0;
  double width = 0;
};

double MeasureWarp(const Cell& cell, Uv at, const Tangents<Vec3>& target, const Wedge& wedge) {
  double warp = 0;
  for (const double t : {-1.0, 0.0, 1.0, std::clamp(wedge.foot, -1.0, 1.0)}) {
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
  rule.Place(SinhVariable(-1 - wedge.foot, wedge.width), SinhVariable(1 - wedge.foot, wedge.width),
             [&](double, double half) {
               return NodesFor(std::min(EllipseThrough(0, height, half), kWidestRayEllipse), digits,
                               degree);
             });
  fan.steps.clear();
  fan.weights.clear();
  for (int i = 0; i < rule.size(); ++i) {
    const double up = std::exp(rule.nodes()[i]);
    fan.steps.push_back(wedge.foot - wedge.a + wedge.width * (up - 1 / up) / 2);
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

void AddWedge(const Series2<Vec3>& shape, const SubSquare& place, const Wedge& wedge, double warp,
              int order, double digits, double* moments) {
  const bool along_u = wedge.along_u;
  // A density's high terms are small, but a map's count twice, in the offset and in the normal.
  const double degree = order + (std::max(shape.nu, shape.nv) > 2 ? 4 : 1);
  static thread_local Fan fan;
  fan.a = wedge.a;
  fan.order = order;
  fan.panel_middle = along_u ? place.middle.u : place.middle.v;
  fan.panel_half = along_u ? place.half.u : place.half.v;
  ChebyshevAt(wedge.a, kMaxTerms, fan.at_target.data());
  PlaceRays(wedge, warp, digits, degree, fan);

  const Series1<Vec3> column = Line(shape, along_u ? Axis::kV : Axis::kU, wedge.a);
  std::array<double, kMaxTerms> at_target;
  ChebyshevAt(wedge.b, kMaxTerms, at_target.data());
  // A ray's chord vanishes no nearer than about 1 / warp of its length from the target.
  const Grid& radial =
      Grid::Gauss(NodesFor(1.5 / std::max(warp, 1e-3) - 1, digits, degree + order / 2.0));
  Arc arc;
  for (int ring = 0; ring < radial.size(); ++ring) {
    const double radius = (1 + radial.nodes()[ring]) / 2;
    PlaceArc(shape, wedge, column, at_target, radius, arc);
    std::array<double, kMaxTerms + 1> sums;
    HWY_DYNAMIC_DISPATCH(SumArc)(arc, fan, sums.data());

    // Negative for a target beyond the base.
    const double weight = radial.weights()[ring] * radius * wedge.end * wedge.height / (8 * kPi);
    const double b = wedge.b + radius * wedge.height;
    std::array<double, kMaxTerms> basis;
    ChebyshevAt(along_u ? place.ToWhole({0, b}).v : place.ToWhole({b, 0}).u, order, basis.data());
    for (int j = 0; j < order; ++j) {
      const double factor = (along_u ? -weight : weight) * basis[j];
      for (int i = 0; i < order; ++i)
        moments[along_u ? j * order + i : i * order + j] += factor * sums[i];
    }
    moments[order * order] += weight * sums[order];
  }
}

}  // namespace

bool AddSingularMoments(const Cell& cell, const SubSquare& place, Uv at, int order,
                        double tolerance, double* moments) {
  if (!cell.is_simple() || cell.apex() != 0) return false;
  const Tangents<Vec3> target = TangentsAt(cell.shape(), at);
  const std::array<Wedge, 4> wedges = {Wedge(target, at, 0), Wedge(target, at, 1),
                                       Wedge(target, at, 2), Wedge(target, at, 3)};
  std::array<double, 4> warps = {};
  for (int side = 0; side < 4; ++side) {
    if (wedges[side].is_empty()) continue;
    warps[side] = MeasureWarp(cell, at, target, wedges[side]);
    if (!(warps[side] <= kMostWarp && wedges[side].width > 0)) return false;
  }
  for (int side = 0; side < 4; ++side) {
    if (wedges[side].is_empty()) continue;
    AddWedge(cell.shape(), place, wedges[side], warps[side], order, -std::log(tolerance), moments);
  }
  return true;
}

}  // namespace layerpot::core
#endif
