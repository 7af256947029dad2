#include "core/close/edge_rule.h"

#include <algorithm>
#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/close/edge_rule.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/close/edge_anchor.h"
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

Vec3 SumVortex(const Matrix& nodes, int begin, int end, const Series1<double>& density) {
  const Tag d;
  Lanes3 sum = Broadcast({});
  for (int i = begin; i < end; i += kLanes) {
    Chebyshev basis(hn::LoadU(d, nodes[EdgeRule::kParameter] + i));
    Lanes strength = hn::Zero(d);
    for (const double c : density) strength = hn::MulAdd(basis.Next(), hn::Set(d, c), strength);
    const Lanes distance = hn::LoadU(d, nodes[EdgeRule::kDistance] + i);
    sum = MulAdd(
        hn::Div(strength, hn::Mul(distance, distance)),
        Cross(Load3(Rows3(nodes, EdgeRule::kWeight), i), Load3(Rows3(nodes, EdgeRule::kOffset), i)),
        sum);
  }
  return Total(sum);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {
namespace {

// The longest panel in s.
constexpr double kPanelLength = 3;

// Curvature and a tilted ray move the singularity a little closer than pi / 2.
constexpr double kSingularHeight = 0.9 * kPi / 2;

// Half the time of std::asinh, which is needed only where the logarithm would lose digits.
double Asinh(double x) {
  return std::abs(x) < 0.05 ? std::asinh(x)
                            : std::copysign(std::log(std::abs(x) + std::sqrt(x * x + 1)), x);
}

// The half-sum of the distances from (x, y) to -half and half, over half: the semi-major axis of
// the Bernstein ellipse through that point.
double EllipseThrough(double x, double y, double half) {
  return (std::sqrt((x - half) * (x - half) + y * y) + std::sqrt((x + half) * (x + half) + y * y)) /
         (2 * half);
}

}  // namespace

HWY_EXPORT(PlaceNodes);
HWY_EXPORT(SumSolidAngle);
HWY_EXPORT(SumVortex);

EdgeCurve::EdgeCurve(const Cell& cell, int side) : side(side), curve(Trace(cell.shape(), side)) {
  for (Vec3& c : curve) c = (1 / cell.radius()) * cell.frame().ToLocal(c);
  tangent = Derivative(Series2<Vec3>{static_cast<int>(curve.size()), 1, curve}, Axis::kU).c;
  tangent.pop_back();
  // While the straight part outweighs the rest in every divided difference, none of them vanishes.
  for (; reach > 1.1; reach = 1 + 0.8 * (reach - 1)) {
    std::array<double, kMaxTerms> basis;
    ChebyshevAt(reach, static_cast<int>(curve.size()), basis.data());
    double bend = 0;
    for (std::size_t k = 2; k < curve.size(); ++k)
      bend += Norm(curve[k]) * (basis[k] - 1) / (reach - 1);
    if (bend <= 0.7 * Norm(curve[1])) break;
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
                      double tolerance, double gradient_tolerance) {
  const EdgeAnchor anchor(edge, from, to, target, tolerance, gradient_tolerance);
  const auto to_s = [&](double t) {
    return Asinh(((t - anchor.t) - anchor.center) / anchor.width);
  };
  const double low = to_s(from);
  const double high = to_s(to);
  const double low_limit = to_s(-edge.reach);
  const double high_limit = to_s(edge.reach);
  const double digits = -std::log(std::max(anchor.tolerance, 1e-16));

  int added = 0;
  const int panels = std::max(1, static_cast<int>(std::ceil((high - low) / kPanelLength)));
  const double half = (high - low) / (2 * panels);
  for (int panel = 0; panel < panels; ++panel) {
    const double middle = low + (2 * panel + 1) * half;
    // Past an end of the part, the singularity lies between i pi / 2 and -0.88 away from that end.
    const double singular = anchor.is_at_end ? EllipseThrough(std::abs(middle) + 0.7, 0.5, half)
                                             : EllipseThrough(middle, kSingularHeight, half);
    const double axis =
        std::min({singular, (high_limit - middle) / half, (middle - low_limit) / half, 6.0});
    const double rate = 2 * std::log(axis + std::sqrt(std::max(axis * axis - 1, 1e-4)));
    const Grid& gauss = Grid::Gauss(
        static_cast<int>(std::clamp(std::ceil(digits / rate), 2.0, 1.0 * kMaxGridSize)));
    if (const std::size_t needed = added + gauss.size() + kMaxLanes; abscissas_.size() < needed) {
      abscissas_.resize(2 * needed);
      weights_.resize(2 * needed);
    }
    for (int i = 0; i < gauss.size(); ++i, ++added) {
      abscissas_[added] = middle + half * gauss.nodes()[i];
      weights_[added] = half * gauss.weights()[i];
    }
  }

  Reserve(count_ + added + 2 * kMaxLanes);
  HWY_DYNAMIC_DISPATCH(PlaceNodes)
  (edge, anchor, abscissas_.data(), weights_.data(), added, count_, nodes_);
  count_ += added;
}

double EdgeRule::SolidAngleTerm(double direction) const {
  return HWY_DYNAMIC_DISPATCH(SumSolidAngle)(nodes_, count_, direction);
}

Vec3 EdgeRule::VortexTerm(int begin, const Series1<double>& density) const {
  return HWY_DYNAMIC_DISPATCH(SumVortex)(nodes_, begin, count_, density);
}

}  // namespace layerpot::core
#endif
