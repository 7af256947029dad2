#include "core/kernels/laplace/close/graded_rules.h"

#include <optional>
#include <utility>
#include <vector>

#include "core/kernels/smooth_rule.h"
#include "core/quadrature/subdivision.h"

namespace layerpot::core {
namespace {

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

// `orders` are for densities of 1. The fields' own degrees come on top.
void VisitPart(const LayeredCell& part, RuleOrders orders,
               absl::FunctionRef<void(const SurfaceNode&)> visit) {
  RuleOrders terms;
  for (const Layers& field : part.fields())
    terms = {std::max({terms.nu, field.mu.nu, field.sigma.nu}),
             std::max({terms.nv, field.mu.nv, field.sigma.nv})};
  const Grid& u = Grid::Gauss(orders.nu + terms.nu / 2);
  const Grid& v = Grid::Gauss(orders.nv + terms.nv / 2);
  const std::vector<Tangents<Vec3>> points = SampleTangents(part.cell().shape(), u, v);
  const std::size_t fields = part.fields().size();
  std::vector<double> sigma(points.size() * fields);
  std::vector<Tangents<double>> mu(sigma.size());
  for (std::size_t field = 0; field < fields; ++field) {
    const std::vector<double> own_sigma = Sample(part.fields()[field].sigma, u, v);
    const std::vector<Tangents<double>> own_mu = SampleTangents(part.fields()[field].mu, u, v);
    for (std::size_t k = 0; k < points.size(); ++k) {
      sigma[k * fields + field] = own_sigma[k];
      mu[k * fields + field] = own_mu[k];
    }
  }
  for (std::size_t k = 0; k < points.size(); ++k) {
    visit({{part.cell().center() + points[k].value, points[k].du, points[k].dv},
           u.weights()[k % u.size()] * v.weights()[k / u.size()],
           std::span(sigma).subspan(k * fields, fields),
           std::span(mu).subspan(k * fields, fields)});
  }
}

}  // namespace

bool ForEachSurfaceNode(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                        const Allowance& allowance, int& work_left,
                        absl::FunctionRef<void(const SurfaceNode&)> visit) {
  const bool has_sigma = std::ranges::any_of(fields, &Layers::has_sigma);
  bool within_allowance = true;
  const auto serve = [&](const LayeredCell& part) {
    const double distance = std::max(Norm(part.cell().center()), kSmallestGradedPart);
    // Densities of 1, with kernels of size 1.
    const Layers unit{{1, 1, {has_sigma ? 1 / distance : 0}}, {1, 1, {1}}, has_sigma, true};
    const double hessian = allowance.OfLayers(distance).hessian;
    const double tolerance = std::max(
        kPartShare * std::min(allowance.value, kPartShare * hessian * distance), kPartRounding);
    const std::optional<RuleOrders> orders =
        distance > kLeastRatio * part.cell().radius()
            ? ChooseOrders(part.cell(), {&unit, 1}, {.distance = distance},
                           {.value = tolerance, .lever = allowance.lever})
            : std::nullopt;
    if (!orders && work_left > 0 && part.cell().radius() >= kSmallestGradedPart) {
      work_left -= 2;
      return false;
    }
    if (!orders || kHessianRounding > hessian * distance) within_allowance = false;
    VisitPart(part, orders.value_or(kLastOrders), visit);
    return true;
  };
  // About the target, the centres of ever smaller parts keep their digits.
  Series2<ExactVec3> moved = cell.exact();
  moved.c[0] -= target;
  const Cell about_target(std::move(moved), cell.sides(), nullptr);
  Subdivide(LayeredCell(about_target, fields), serve, LayeredCell::HalfOf);
  return within_allowance;
}

}  // namespace layerpot::core
