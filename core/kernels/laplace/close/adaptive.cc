#include "core/kernels/laplace/close/adaptive.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "core/kernels/smooth_rule.h"
#include "core/quadrature/subdivision.h"

namespace layerpot::core {
namespace {

// Parts are not made smaller than this, which is far below the distance of any target.
constexpr double kSmallest = 1e-28;

// A target sees many parts of each size, and tens of sizes. Each part takes this share,
constexpr double kPartShare = 1e-3;
// but no rule is asked for less than the rounding of its sum.
constexpr double kPartRounding = 2e-15;
// The parts at a distance d add second derivatives of size 1 / d, which cancel. This is what their
// rounding leaves, times d.
constexpr double kHessianRounding = 1e-14;
// Parts nearer than this many radii are halved, since their rules would be larger than two halves'.
constexpr double kLeastRatio = 1.5;
// For a part that no rule serves.
constexpr RuleOrders kLastOrders = {4, 4};

// The gradient of 1 / (4 pi |offset|) in the target, which is at -offset from the source.
Vec3 GreenGradient(const Vec3& offset) {
  const double inverse = 1 / std::max(Norm(offset), kSmallest);
  return (inverse * inverse * inverse / (4 * kPi)) * offset;
}

// Sums over cells that are given relative to the target.
class SurfaceSum {
 public:
  SurfaceSum(const Allowance& allowance, int& work_left, std::span<Jet> sums)
      : allowance_(allowance), work_left_(work_left), sums_(sums) {}

  bool within_allowance() const { return within_allowance_; }

  // Adds the part, unless it is to be halved.
  bool Serve(const LayeredCell& part) {
    const Cell& cell = part.cell();
    const double distance = std::max(Norm(cell.center()), kSmallest);
    // The orders for densities of 1 with kernels of size 1. The fields' own degrees come on top.
    const bool has_sigma = std::ranges::any_of(part.fields(), &Layers::has_sigma);
    const Layers unit{{1, 1, {has_sigma ? 1 / distance : 0}}, {1, 1, {1}}, has_sigma, true};
    const double tolerance = std::max(
        kPartShare * std::min(allowance_.value, kPartShare * allowance_.hessian * distance),
        kPartRounding);
    const std::optional<RuleOrders> orders =
        distance > kLeastRatio * cell.radius()
            ? ChooseOrders(cell, {&unit, 1}, {.distance = distance}, {tolerance})
            : std::nullopt;
    if (!orders && work_left_ > 0 && cell.radius() >= kSmallest) {
      work_left_ -= 2;
      return false;
    }
    if (!orders || kHessianRounding > allowance_.hessian * distance) within_allowance_ = false;
    for (std::size_t field = 0; field < sums_.size(); ++field)
      sums_[field] += Integrate(cell, part.fields()[field], orders.value_or(kLastOrders));
    return true;
  }

 private:
  Jet Integrate(const Cell& cell, const Layers& layers, RuleOrders orders) const {
    const Grid& u = Grid::Gauss(orders.nu + std::max(layers.mu.nu, layers.sigma.nu) / 2);
    const Grid& v = Grid::Gauss(orders.nv + std::max(layers.mu.nv, layers.sigma.nv) / 2);
    const std::vector<Tangents<Vec3>> r = SampleTangents(cell.shape(), u, v);
    const std::vector<Tangents<double>> mu = SampleTangents(layers.mu, u, v);
    const std::vector<double> sigma = Sample(layers.sigma, u, v);
    Jet sum;
    for (std::size_t k = 0; k < r.size(); ++k) {
      const double weight = u.weights()[k % u.size()] * v.weights()[k / u.size()];
      const Vec3 offset = cell.center() + r[k].value;
      const Vec3 green = weight * GreenGradient(offset);
      const Vec3 normal = Cross(r[k].du, r[k].dv);
      const double charge = sigma[k] * Norm(normal);
      sum.value += Dot(green, charge * offset - mu[k].value * normal);
      if (!allowance_.has_gradient()) continue;
      const Vec3 gradient = charge * green + Cross(green, mu[k].du * r[k].dv - mu[k].dv * r[k].du);
      sum.gradient += gradient;
      if (allowance_.has_hessian()) sum.hessian += InverseSquareField(gradient, offset).hessian;
    }
    return sum;
  }

  const Allowance& allowance_;
  int& work_left_;
  std::span<Jet> sums_;
  bool within_allowance_ = true;
};

// The integral of strength grad G x dr along `curve`, which is given relative to the target.
Jet VortexField(const Series1<ExactVec3>& curve, const Series1<double>& strength) {
  Series2<Vec3> rounded = Series2<ExactVec3>{static_cast<int>(curve.size()), 1, curve}.Map(Round);
  // In the Bernstein ellipse of parameter 4 the curve moves by at most `spread`.
  double spread = 0;
  for (std::size_t k = curve.size() - 1; k > 0; --k) spread = 4 * (spread + Norm(rounded.c[k]));
  if (spread > Norm(rounded.c[0]) && spread > kSmallest) {
    Jet sum = VortexField(Restricted(curve, -1, 0), Restricted(strength, -1, 0));
    return sum += VortexField(Restricted(curve, 0, 1), Restricted(strength, 0, 1));
  }
  const Grid& gauss = Grid::Gauss(16 + static_cast<int>(strength.size()) / 2);
  Jet sum;
  for (int i = 0; i < gauss.size(); ++i) {
    const Tangents<Vec3> point = TangentsAt(rounded, {gauss.nodes()[i], 0});
    sum += (gauss.weights()[i] * ValueAt(strength, gauss.nodes()[i])) *
           InverseSquareField(Cross(point.du, GreenGradient(point.value)), point.value);
  }
  return sum;
}

}  // namespace

bool AddAdaptively(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                   const Contour& contour, JumpLookup jumps, const Allowance& allowance,
                   int& work_left, std::span<Jet> sums) {
  Series1<double> storage;
  for (std::size_t field = 0; field < fields.size() && allowance.has_gradient(); ++field) {
    for (const ContourPiece& piece : contour) {
      const Series1<double> trace = Trace(fields[field].mu, piece.side);
      const Series1<double>* strength = VortexStrength(cell, piece, field, trace, jumps, storage);
      if (strength == nullptr) continue;
      Series1<ExactVec3> curve = Trace(cell.exact(), piece.side);
      curve[0] -= target;
      sums[field] += VortexField(Restricted(curve, piece.from, piece.to),
                                 Restricted(*strength, piece.from, piece.to));
    }
  }
  // About the target, the centres of ever smaller parts keep their digits.
  Series2<ExactVec3> moved = cell.exact();
  moved.c[0] -= target;
  const Cell about_target(std::move(moved), cell.sides(), nullptr);
  SurfaceSum sum(allowance, work_left, sums);
  Subdivide(
      LayeredCell(about_target, fields), [&](const LayeredCell& part) { return sum.Serve(part); },
      LayeredCell::HalfOf);
  return sum.within_allowance();
}

}  // namespace layerpot::core
