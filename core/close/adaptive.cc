#include "core/close/adaptive.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "core/far/smooth_rule.h"

namespace layerpot::core {
namespace {

// Parts are not made smaller than this, which is far below the distance of any target.
constexpr double kSmallest = 1e-28;

// 1 / (4 pi |offset|), and its gradient in the target, which is at -offset from the source.
FieldValue Green(const Vec3& offset) {
  const double inverse = 1 / std::max(Norm(offset), kSmallest);
  return {inverse / (4 * kPi), (inverse * inverse * inverse / (4 * kPi)) * offset};
}

// Sums over cells that are given relative to the target.
class SurfaceSum {
 public:
  SurfaceSum(const Budget& budget, int& work_left, std::span<FieldValue> sums)
      : gradient_(budget.has_gradient()),
        tolerance_(std::max(1e-3 * budget.value, 2e-15)),
        work_left_(work_left),
        sums_(sums) {}

  bool Add(const Cell& cell, std::span<const Layers> fields) {
    const double distance = Norm(cell.center());
    // The orders for densities of 1 with kernels of size 1. The fields' own degrees come on top.
    const bool has_sigma = std::any_of(fields.begin(), fields.end(),
                                       [](const Layers& field) { return field.has_sigma; });
    const Layers unit{
        {1, 1, {has_sigma ? 1 / std::max(distance, kSmallest) : 0}}, {1, 1, {1}}, has_sigma, true};
    const std::optional<RuleOrders> orders =
        distance > 1.5 * cell.radius()
            ? ChooseOrders(cell, {&unit, 1}, {.distance = distance}, {tolerance_})
            : std::nullopt;
    if (orders || work_left_ <= 0 || cell.radius() < kSmallest) {
      Integrate(cell, fields, orders.value_or(RuleOrders{4, 4}));
      return orders.has_value();
    }
    work_left_ -= 2;
    const Cell::Children children = cell.Split();
    const bool lower = Add(*children[0], HalfLayers(cell, fields, false));
    return Add(*children[1], HalfLayers(cell, fields, true)) && lower;
  }

 private:
  void Integrate(const Cell& cell, std::span<const Layers> fields, RuleOrders orders) {
    for (std::size_t field = 0; field < fields.size(); ++field) {
      const Layers& layers = fields[field];
      const Grid& u = Grid::Gauss(orders.nu + std::max(layers.mu.nu, layers.sigma.nu) / 2);
      const Grid& v = Grid::Gauss(orders.nv + std::max(layers.mu.nv, layers.sigma.nv) / 2);
      const std::vector<Tangents<Vec3>> r = SampleTangents(cell.shape(), u, v);
      const std::vector<Tangents<double>> mu = SampleTangents(layers.mu, u, v);
      const std::vector<double> sigma = Sample(layers.sigma, u, v);
      FieldValue sum;
      for (std::size_t k = 0; k < r.size(); ++k) {
        const double weight = u.weights()[k % u.size()] * v.weights()[k / u.size()];
        const FieldValue green = Green(cell.center() + r[k].value);
        const Vec3 normal = Cross(r[k].du, r[k].dv);
        const double charge = sigma[k] * Norm(normal);
        const Vec3 current = mu[k].du * r[k].dv - mu[k].dv * r[k].du;
        sum.value += weight * (charge * green.value - mu[k].value * Dot(green.gradient, normal));
        if (gradient_)
          sum.gradient += weight * (charge * green.gradient + Cross(green.gradient, current));
      }
      sums_[field] += sum;
    }
  }

  bool gradient_;
  double tolerance_;
  int& work_left_;
  std::span<FieldValue> sums_;
};

// The integral of strength grad G x dr along `curve`, which is given relative to the target.
Vec3 VortexField(const Series1<ExactVec3>& curve, const Series1<double>& strength) {
  Series2<Vec3> rounded = Series2<ExactVec3>{static_cast<int>(curve.size()), 1, curve}.Map(Round);
  // In the Bernstein ellipse of parameter 4 the curve moves by at most `spread`.
  double spread = 0;
  for (std::size_t k = curve.size() - 1; k > 0; --k) spread = 4 * (spread + Norm(rounded.c[k]));
  if (spread > Norm(rounded.c[0]) && spread > kSmallest) {
    return VortexField(Restricted(curve, -1, 0), Restricted(strength, -1, 0)) +
           VortexField(Restricted(curve, 0, 1), Restricted(strength, 0, 1));
  }
  const Grid& gauss = Grid::Gauss(16 + static_cast<int>(strength.size()) / 2);
  Vec3 sum;
  for (int i = 0; i < gauss.size(); ++i) {
    const Tangents<Vec3> point = TangentsAt(rounded, {gauss.nodes()[i], 0});
    sum += (gauss.weights()[i] * ValueAt(strength, gauss.nodes()[i])) *
           Cross(point.du, Green(point.value).gradient);
  }
  return sum;
}

}  // namespace

bool AddAdaptively(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                   const Contour& contour, JumpLookup jumps, const Budget& budget, int& work_left,
                   std::span<FieldValue> sums) {
  Series1<double> storage;
  for (std::size_t field = 0; field < fields.size() && budget.has_gradient(); ++field) {
    for (const ContourPiece& piece : contour) {
      const Series1<double> trace = Trace(fields[field].mu, piece.side);
      const Series1<double>* strength = VortexStrength(cell, piece, field, trace, jumps, storage);
      if (strength == nullptr) continue;
      Series1<ExactVec3> curve = Trace(cell.exact(), piece.side);
      curve[0] -= target;
      sums[field].gradient += VortexField(Restricted(curve, piece.from, piece.to),
                                          Restricted(*strength, piece.from, piece.to));
    }
  }
  // About the target, the centres of ever smaller parts keep their digits.
  Series2<ExactVec3> moved = cell.exact();
  moved.c[0] -= target;
  const Cell about_target(std::move(moved), cell.sides(), nullptr);
  return SurfaceSum(budget, work_left, sums).Add(about_target, fields);
}

}  // namespace layerpot::core
