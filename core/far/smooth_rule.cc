#include "core/far/smooth_rule.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <memory>
#include <utility>
#include <vector>

namespace layerpot::core {
namespace {

// The part of the budget that one direction of one cell may take. Few cells are at their worst for
// any one target.
constexpr double kShare = 0.1;

constexpr int kMaxOrder = 54;
// With one field. The reduction shares more of its work among several, and wins sooner.
constexpr double kMaxNodes = 1700;

// How far from the cell, or its centre, the kernel's singularities can lie, for one line of the
// cell.
class LineReach {
 public:
  LineReach(const Series1<Vec3>& line, Clearance::From from)
      : from_(from), terms_(static_cast<int>(line.size())) {
    for (int k = 0; k < terms_; ++k) sizes_[k] = Norm(line[k]);
    along_ = std::abs(Dot(line[0], Unit(line[1])));
    across_ = std::sqrt(std::max(0.0, SquaredNorm(line[0]) - along_ * along_));
  }

  double operator()(double rho) const {
    static constexpr std::array<double, 7> kSines = {0, 0.259, 0.5, 0.708, 0.867, 0.966, 1};
    const double major = sizes_[1] * (rho + 1 / rho) / 2;
    const double minor = sizes_[1] * (rho - 1 / rho) / 2;
    double curved = 0;
    for (int k = terms_ - 1; k >= 2; --k) curved = curved * rho + sizes_[k];
    if (from_ == Clearance::From::kCell)
      return minor + 0.6 * (curved * rho * rho - (terms_ > 2 ? sizes_[2] / (rho * rho) : 0));
    double straight = 0;
    for (std::size_t i = 0; i < kSines.size(); ++i) {
      const double x = along_ + major * kSines[kSines.size() - 1 - i];
      const double y = across_ + minor * kSines[i];
      straight = std::max(straight, x * x + y * y);
    }
    return std::sqrt(straight) + 0.6 * curved * rho * rho;
  }

 private:
  Clearance::From from_;
  int terms_;
  std::array<double, kMaxTerms> sizes_ = {};
  double along_ = 0;
  double across_ = 0;
};

// The largest Bernstein ellipse along `axis` that is free of targets beyond `clearance`.
double FreeEllipse(const Cell& cell, Axis axis, const Clearance& clearance) {
  const int other_terms = cell.shape().terms(axis == Axis::kU ? Axis::kV : Axis::kU);
  double rho = 65536;
  for (const double other : Grid::Lobatto(other_terms > 2 ? 5 : 2).nodes()) {
    const LineReach reach(Line(cell.shape(), axis, other), clearance.from);
    if (reach(rho) <= clearance.distance) continue;
    double low = 1;
    while (rho - 1 > 1.04 * (low - 1) + 1e-3) {
      const double middle = std::sqrt(low * rho);
      (reach(middle) <= clearance.distance ? low : rho) = middle;
    }
    rho = low;
  }
  return rho;
}

// The envelope of the largest product of one layer of `fields` with a function of envelope
// `factor`.
std::vector<double> StrengthEnvelope(std::span<const Layers> fields, Series2<double> Layers::*layer,
                                     Axis axis, const std::vector<double>& factor) {
  std::array<double, kMaxTerms> density = {};
  std::size_t terms = 1;
  for (const Layers& field : fields) {
    const std::vector<double> envelope = Envelope(field.*layer, axis);
    terms = std::max(terms, envelope.size());
    for (std::size_t k = 0; k < envelope.size(); ++k)
      density[k] = std::max(density[k], envelope[k]);
  }
  std::vector<double> product(terms + factor.size() - 1);
  for (std::size_t k = 0; k < terms; ++k) {
    for (std::size_t l = 0; l < factor.size(); ++l)
      product[k + l] += (k > 0 && l > 0 ? 0.5 : 1) * density[k] * factor[l];
  }
  return product;
}

std::optional<int> ChooseOrder(const Cell& cell, std::span<const Layers> fields, Axis axis,
                               const Clearance& clearance, const Budget& budget) {
  std::vector<double> charge =
      StrengthEnvelope(fields, &Layers::sigma, axis, cell.jacobian_envelope(axis));
  std::vector<double> dipole =
      StrengthEnvelope(fields, &Layers::mu, axis, cell.normal_envelope(axis));
  charge.resize(std::max(charge.size(), dipole.size()));
  dipole.resize(charge.size());

  const double decay = 1 / FreeEllipse(cell, axis, clearance);
  const double half_along = cell.length(axis) / 2;
  const double half_across = cell.length(axis == Axis::kU ? Axis::kV : Axis::kU) / 2;
  const double gap = clearance.from == Clearance::From::kCell
                         ? clearance.distance
                         : std::max(clearance.distance - std::max(half_along, half_across),
                                    0.2 * clearance.distance);
  const double near = 1 / gap;
  // No rule can do better than the rounding of its sum.
  const double gradient_limit =
      kShare * budget.gradient +
      2e-17 * dipole[0] * std::pow(std::max(gap, 0.5 * cell.radius()), -3);

  // What a unit charge and a unit dipole coefficient cost, if the kernel's coefficient j meets
  // them.
  struct Cost {
    double charge_value, dipole_value, charge_gradient, dipole_gradient;
  };
  std::array<Cost, 2 * kMaxOrder + 1> costs;
  double power = std::min(1.0, gap / half_along);
  for (int n = 1, known = 0; n <= kMaxOrder; ++n) {
    for (; known <= 2 * n; ++known, power = std::max(power * decay, 1e-100)) {
      // Each derivative of the kernel costs a factor of about j. Only the part of the cell within
      // about the gap sees the coefficient at its full size, and that part narrows as j grows.
      const double slope = near * (1 + known / 4.0);
      const double size =
          power * std::min(1.0, 1.5 * gap / (half_across * std::sqrt(1 + known / 2.0)));
      const double far = known <= 1 ? power * budget.crowding / 4 : 0;
      costs[known] = {size * near / 2 + far, size * near * slope, size * near * slope,
                      2 * size * near * slope * slope};
    }
    double value = 0;
    double gradient = 0;
    for (int k = 0; k < static_cast<int>(charge.size()) && value <= kShare * budget.value; ++k) {
      // Terms at the end of the finest grid stand for all that it could not resolve.
      const Cost& cost = costs[k < kMaxGridSize - 2 ? std::max(0, 2 * n - k) : 0];
      value += charge[k] * cost.charge_value + dipole[k] * cost.dipole_value;
      gradient += charge[k] * cost.charge_gradient + dipole[k] * cost.dipole_gradient;
    }
    if (value <= kShare * budget.value && gradient <= gradient_limit) return n;
  }
  return std::nullopt;
}

}  // namespace

std::optional<RuleOrders> ChooseOrders(const Cell& cell, std::span<const Layers> fields,
                                       const Clearance& clearance, const Budget& budget) {
  if (clearance.from == Clearance::From::kCenter && clearance.distance <= 1.1 * cell.radius())
    return std::nullopt;
  const std::optional<int> nu = ChooseOrder(cell, fields, Axis::kU, clearance, budget);
  const std::optional<int> nv =
      nu ? ChooseOrder(cell, fields, Axis::kV, clearance, budget) : std::nullopt;
  const double sharing =
      clearance.from == Clearance::From::kCell ? std::sqrt(static_cast<double>(fields.size())) : 1;
  if (!nv || sharing * *nu * *nv > kMaxNodes) return std::nullopt;
  return RuleOrders{*nu, *nv};
}

Sources MakeSources(const Series2<Vec3>& shape, std::span<const Layers> fields, RuleOrders orders) {
  const Grid& u = Grid::Gauss(orders.nu);
  const Grid& v = Grid::Gauss(orders.nv);
  const std::vector<Tangents<Vec3>> samples = SampleTangents(shape, u, v);
  Sources sources(static_cast<int>(samples.size()), fields);
  std::vector<Vec3> points(samples.size());
  std::vector<Vec3> areas(samples.size());
  for (int j = 0, k = 0; j < v.size(); ++j) {
    for (int i = 0; i < u.size(); ++i, ++k) {
      points[k] = samples[k].value;
      areas[k] =
          (u.weights()[i] * v.weights()[j] / (4 * kPi)) * Cross(samples[k].du, samples[k].dv);
    }
  }
  sources.SetPoints(points, areas);
  for (int field = 0; field < sources.field_count(); ++field) {
    if (sources.has_charges(field))
      sources.SetCharges(field, Sample(fields[field].sigma, u, v), areas);
    if (sources.has_dipoles(field)) sources.SetDipoles(field, Sample(fields[field].mu, u, v));
  }
  return sources;
}

CompositeRule MakeCompositeRule(const Cell& cell, std::span<const Layers> fields, double clearance,
                                const Budget& budget) {
  if (const auto orders = ChooseOrders(cell, fields, {.distance = clearance}, budget))
    return {MakeSources(cell.shape(), fields, *orders)};

  struct Part {
    std::unique_ptr<const Cell> cell;
    std::vector<Layers> fields;
  };
  std::deque<Part> queue;
  const auto split = [&queue](const Cell& whole, std::span<const Layers> layers) {
    Cell::Children children = whole.Split();
    queue.push_back({std::move(children[0]), HalfLayers(whole, layers, false)});
    queue.push_back({std::move(children[1]), HalfLayers(whole, layers, true)});
  };
  split(cell, fields);

  constexpr std::size_t kMaxParts = 256;
  CompositeRule rule;
  std::vector<std::pair<Sources, Vec3>> parts;
  int size = 0;
  for (; !queue.empty(); queue.pop_front()) {
    const Part& part = queue.front();
    const Vec3 shift = part.cell->center() - cell.center();
    const std::optional<RuleOrders> orders =
        ChooseOrders(*part.cell, part.fields, {.distance = clearance - Norm(shift)}, budget);
    if (!orders && parts.size() + queue.size() < kMaxParts) {
      split(*part.cell, part.fields);
      continue;
    }
    rule.meets_budget = rule.meets_budget && orders.has_value();
    parts.emplace_back(
        MakeSources(part.cell->shape(), part.fields, orders.value_or(RuleOrders{12, 12})), shift);
    size += parts.back().first.size();
  }
  rule.sources = Sources(size, fields);
  size = 0;
  for (const auto& [sources, shift] : parts) {
    rule.sources.Insert(sources, size, shift);
    size += sources.size();
  }
  return rule;
}

}  // namespace layerpot::core
