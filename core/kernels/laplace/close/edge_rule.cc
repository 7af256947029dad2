#include "core/kernels/laplace/close/edge_rule.h"

#include <algorithm>
#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/close/edge_rule.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/kernels/laplace/close/edge_anchor.h"
#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// T_0(t), T_1(t), ... one after another.
class Chebyshev {
 public:
  explicit Chebyshev(Lanes t) : twice_(hn::Add(t, t)), value_(hn::Set(Tag(), 1)), before_(t) {}

  Lanes Next() {
    const Lanes value = value_;
    value_ = hn::MulSub(twice_, value, before_);
    before_ = value;
    return value;
  }

 private:
  Lanes twice_;
  Lanes value_;
  Lanes before_;
};

void PlaceNodes(const EdgeCurve& edge, const EdgeAnchor& anchor, const double* abscissas,
                const double* weights, int count, int first, Matrix& nodes) {
  const Tag d;
  const Lanes half_width = hn::Set(d, anchor.width / 2);
  for (int i = 0; i < count; i += kLanes) {
    const Lanes up = hn::Exp(d, hn::LoadU(d, abscissas + i));
    const Lanes down = hn::Div(hn::Set(d, 1), up);
    const Lanes step = hn::MulAdd(half_width, hn::Sub(up, down), hn::Set(d, anchor.center));
    const Lanes t = hn::Add(step, hn::Set(d, anchor.t));
    Lanes3 quotient = Broadcast({});
    Lanes3 tangent = Broadcast({});
    Chebyshev basis(t);
    for (std::size_t k = 0; k < edge.tangent.size(); ++k) {
      const Lanes value = basis.Next();
      quotient = MulAdd(value, Broadcast(anchor.quotient[k]), quotient);
      tangent = MulAdd(value, Broadcast(edge.tangent[k]), tangent);
    }
    const Lanes3 offset = MulAdd(step, quotient, Broadcast(anchor.offset));
    const Lanes distance = hn::Sqrt(Dot(offset, offset));
    const Lanes weight =
        hn::Mul(hn::Mul(hn::LoadU(d, weights + i), hn::Set(d, anchor.width / (8 * kPi))),
                hn::Add(up, down));
    Store3(offset, nodes, EdgeRule::kOffset, first + i);
    Store3(Mul(hn::Div(weight, distance), tangent), nodes, EdgeRule::kWeight, first + i);
    hn::StoreU(distance, d, nodes[EdgeRule::kDistance] + first + i);
    hn::StoreU(t, d, nodes[EdgeRule::kParameter] + first + i);
  }
  // Readers take whole vectors from any position, so a vector of nodes with no weight follows.
  Store3(Broadcast({1, 0, 0}), nodes, EdgeRule::kOffset, first + count);
  Store3(Broadcast({}), nodes, EdgeRule::kWeight, first + count);
  hn::StoreU(hn::Set(d, 1), d, nodes[EdgeRule::kDistance] + first + count);
  hn::StoreU(hn::Zero(d), d, nodes[EdgeRule::kParameter] + first + count);
}

double SumSolidAngle(const Matrix& nodes, int count, double direction) {
  const Tag d;
  Lanes sum = hn::Zero(d);
  for (int i = 0; i < count; i += kLanes) {
    const Lanes3 offset = Load3(Rows3(nodes, EdgeRule::kOffset), i);
    const Lanes turn = Cross(offset, Load3(Rows3(nodes, EdgeRule::kWeight), i)).z;
    sum = hn::Add(sum, hn::Div(turn, hn::NegMulAdd(hn::Set(d, direction), offset.z,
                                                   hn::LoadU(d, nodes[EdgeRule::kDistance] + i))));
  }
  return direction * Total(sum);
}

HWY_INLINE Lanes SeriesAt(const Series1<double>& series, Lanes t) {
  Chebyshev basis(t);
  Lanes sum = hn::Zero(Tag());
  for (const double c : series) sum = hn::MulAdd(basis.Next(), hn::Set(Tag(), c), sum);
  return sum;
}

// A vector of nodes.
struct ContourLanes {
  HWY_INLINE ContourLanes(const Matrix& nodes, int i)
      : t(hn::LoadU(Tag(), nodes[EdgeRule::kParameter] + i)),
        offset(Load3(Rows3(nodes, EdgeRule::kOffset), i)),
        weight(Load3(Rows3(nodes, EdgeRule::kWeight), i)) {
    const Lanes distance = hn::LoadU(Tag(), nodes[EdgeRule::kDistance] + i);
    squared_distance = hn::Mul(distance, distance);
  }

  Lanes t;
  Lanes3 offset;
  Lanes3 weight;
  Lanes squared_distance;
};

Vec3 SumVortex(const Matrix& nodes, int begin, int end, const Series1<double>& density) {
  Lanes3 sum = Broadcast({});
  for (int i = begin; i < end; i += kLanes) {
    const ContourLanes node(nodes, i);
    sum = MulAdd(hn::Div(SeriesAt(density, node.t), node.squared_distance),
                 Cross(node.weight, node.offset), sum);
  }
  return Total(sum);
}

Symmetric3 SumVortexHessian(const Matrix& nodes, int begin, int end,
                            const Series1<double>& density) {
  OuterSum sum;
  for (int i = begin; i < end; i += kLanes) {
    const ContourLanes node(nodes, i);
    const Lanes factor =
        hn::Div(SeriesAt(density, node.t), hn::Mul(node.squared_distance, node.squared_distance));
    sum.Add(Mul(factor, Cross(node.weight, node.offset)), node.offset);
  }
  return 3 * sum.Total();
}

Symmetric3 SumSideHessian(const Matrix& nodes, int begin, int end, const EdgeCurve& edge,
                          const SideField& field) {
  const Tag d;
  OuterSum sum;
  for (int i = begin; i < end; i += kLanes) {
    const ContourLanes node(nodes, i);
    Lanes3 along = Broadcast({});
    Lanes3 inward = Broadcast({});
    Chebyshev basis(node.t);
    for (std::size_t k = 0; k < field.inward.size(); ++k) {
      const Lanes value = basis.Next();
      inward = MulAdd(value, Broadcast(field.inward[k]), inward);
      if (k < edge.tangent.size()) along = MulAdd(value, Broadcast(edge.tangent[k]), along);
    }
    const Lanes3 area = Cross(along, inward);
    const Lanes inverse = hn::Div(hn::Set(d, 1), hn::Sqrt(Dot(area, area)));
    const Lanes3 normal = Mul(inverse, area);
    // n x grad_s mu, times the area element.
    const Lanes3 current = NegMulAdd(SeriesAt(field.mu_inward, node.t), along,
                                     Mul(SeriesAt(field.mu_along, node.t), inward));
    const Lanes3 f =
        NegMulAdd(SeriesAt(field.sigma, node.t), normal, Mul(inverse, Cross(current, normal)));
    const Lanes3 g = Mul(hn::Div(hn::Set(d, 1), node.squared_distance), node.offset);
    sum.Add(f, Cross(node.weight, g));
    sum.Add(Cross(node.weight, f), g);
  }
  return sum.Total();
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {
namespace {

// Curvature and a tilted ray move the singularity a little closer than pi / 2.
constexpr double kSingularHeight = 0.9 * kPi / 2;
// If the nearest point of the continued curve is past an end of the part, the singularity lies on
// an arc from s = i pi / 2 to s = -0.88, counted from that end. This point is a little nearer than
// all of the arc.
constexpr double kPastEnd = 0.7;
constexpr double kPastEndHeight = 0.5;
// On a wider Bernstein ellipse the harmonics grow faster than the rule converges.
constexpr double kWidestEdgeEllipse = 6;
// No rule does better than doubles.
constexpr double kLeastTolerance = 1e-16;

// EdgeCurve::reach shrinks towards 1 by this factor, as far as this, until the curve's bend is at
// most this part of its straight term.
constexpr double kReachStep = 0.8;
constexpr double kLeastReach = 1.1;
constexpr double kMostBend = 0.7;

}  // namespace

HWY_EXPORT(PlaceNodes);
HWY_EXPORT(SumSolidAngle);
HWY_EXPORT(SumVortex);
HWY_EXPORT(SumVortexHessian);
HWY_EXPORT(SumSideHessian);

EdgeCurve::EdgeCurve(const Cell& cell, int side) : side(side), curve(Trace(cell.shape(), side)) {
  for (Vec3& c : curve) c = (1 / cell.radius()) * cell.frame().ToLocal(c);
  tangent = Derivative(Series2<Vec3>{static_cast<int>(curve.size()), 1, curve}, Axis::kU).c;
  tangent.pop_back();
  // While the straight part outweighs the rest in every divided difference, none of them vanishes.
  for (; reach > kLeastReach; reach = 1 + kReachStep * (reach - 1)) {
    std::array<double, kMaxTerms> basis;
    ChebyshevAt(reach, static_cast<int>(curve.size()), basis.data());
    double bend = 0;
    for (std::size_t k = 2; k < curve.size(); ++k)
      bend += Norm(curve[k]) * (basis[k] - 1) / (reach - 1);
    if (bend <= kMostBend * Norm(curve[1])) break;
  }
}

LocalTarget::LocalTarget(const Cell& cell, const ExactVec3& exact)
    : cell(cell),
      exact(exact),
      point((1 / cell.radius()) * cell.frame().ToLocal(Round(exact - Widen(cell.center())))) {}

void EdgeRule::Reserve(int count) {
  if (count + kMaxLanes <= nodes_.cols()) return;
  Matrix larger(kParameter + 1, 2 * count + kMaxLanes);
  for (int row = 0; row < nodes_.rows(); ++row) std::copy_n(nodes_[row], count_, larger[row]);
  nodes_ = std::move(larger);
}

void EdgeRule::Append(const EdgeCurve& edge, double from, double to, const LocalTarget& target,
                      const EdgeTolerance& tolerance) {
  const EdgeAnchor anchor(edge, from, to, target, tolerance);
  const auto to_s = [&](double t) {
    return SinhVariable((t - anchor.t) - anchor.center, anchor.width);
  };
  const double low_limit = to_s(-edge.reach);
  const double high_limit = to_s(edge.reach);
  const double digits = -std::log(std::max(anchor.tolerance, kLeastTolerance));
  sinh_rule_.Place(to_s(from), to_s(to), [&](double middle, double half) {
    const double singular = anchor.is_at_end
                                ? EllipseThrough(std::abs(middle) + kPastEnd, kPastEndHeight, half)
                                : EllipseThrough(middle, kSingularHeight, half);
    return GaussNodesFor(std::min({singular, (high_limit - middle) / half,
                                   (middle - low_limit) / half, kWidestEdgeEllipse}),
                         digits);
  });

  Reserve(count_ + sinh_rule_.size() + 2 * kMaxLanes);
  HWY_DYNAMIC_DISPATCH(PlaceNodes)
  (edge, anchor, sinh_rule_.nodes(), sinh_rule_.weights(), sinh_rule_.size(), count_, nodes_);
  count_ += sinh_rule_.size();
}

double EdgeRule::SolidAngleTerm(double direction) const {
  return HWY_DYNAMIC_DISPATCH(SumSolidAngle)(nodes_, count_, direction);
}

Vec3 EdgeRule::VortexTerm(int begin, const Series1<double>& density) const {
  return HWY_DYNAMIC_DISPATCH(SumVortex)(nodes_, begin, count_, density);
}

Symmetric3 EdgeRule::VortexHessian(int begin, const Series1<double>& density) const {
  return HWY_DYNAMIC_DISPATCH(SumVortexHessian)(nodes_, begin, count_, density);
}

Symmetric3 EdgeRule::SideHessian(int begin, const EdgeCurve& edge, const SideField& field) const {
  return HWY_DYNAMIC_DISPATCH(SumSideHessian)(nodes_, begin, count_, edge, field);
}

}  // namespace layerpot::core
#endif
