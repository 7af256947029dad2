#include "core/kernels/smooth_rule.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/quadrature/subdivision.h"

namespace layerpot::core {
namespace {

// The part of the allowance that one direction of one cell may take. Few cells are at their worst
// for any one target.
constexpr double kShare = 0.1;

// Nodes a direction. Beyond this, halving the cell is cheaper.
constexpr int kMaxOrder = 54;
// Nodes in all, with one field: what one close evaluation costs. That shares more of its work among
// several fields, and wins sooner.
constexpr double kMaxNodes = 1700;
// No rule serves targets nearer to the centre than this many radii.
constexpr double kLeastCenterRatio = 1.1;

// On the Bernstein ellipse rho, |T_k| is at most (rho^k + rho^-k) / 2. This is the half, with a
// margin for the second term.
constexpr double kChebyshevGrowth = 0.6;
// The search for the free ellipse starts here, where one node does for any tolerance but the last,
constexpr double kWidestEllipse = 65536;
// and ends when rho - 1 is known to this factor, or to this amount. That costs under one node.
constexpr double kEllipseFactor = 1.04;
constexpr double kEllipseSlack = 1e-3;

// A clearance from the centre is taken to leave at least this part of itself to the cell's rim.
constexpr double kLeastGap = 0.2;
// The rounding of a sum of sources, relative to its largest terms. No rule can do better.
constexpr double kSumRounding = 2e-17;
// Keeps powers clear of denormal numbers, which are slow.
constexpr double kLeastPower = 1e-100;

// A composite rule has at most 2^kFairDepth parts.
constexpr int kFairDepth = 8;
constexpr int kMaxParts = 1 << kFairDepth;
// For a part that no rule serves.
constexpr RuleOrders kBestEffort = {12, 12};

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
    // Of every 15 degrees round a quarter of the ellipse, rounded up.
    static constexpr std::array<double, 7> kSines = {0, 0.259, 0.5, 0.708, 0.867, 0.966, 1};
    const double major = sizes_[1] * (rho + 1 / rho) / 2;
    const double minor = sizes_[1] * (rho - 1 / rho) / 2;
    double curved = 0;
    for (int k = terms_ - 1; k >= 2; --k) curved = curved * rho + sizes_[k];
    if (from_ == Clearance::From::kCell)
      return minor +
             kChebyshevGrowth * (curved * rho * rho - (terms_ > 2 ? sizes_[2] / (rho * rho) : 0));
    double straight = 0;
    for (std::size_t i = 0; i < kSines.size(); ++i) {
      const double x = along_ + major * kSines[kSines.size() - 1 - i];
      const double y = across_ + minor * kSines[i];
      straight = std::max(straight, x * x + y * y);
    }
    return std::sqrt(straight) + kChebyshevGrowth * curved * rho * rho;
  }

 private:
  Clearance::From from_;
  int terms_;
  std::array<double, kMaxTerms> sizes_ = {};
  double along_ = 0;
  double across_ = 0;
};

// `line` as a series in the t of `grading`.
Series1<Vec3> Graded(Series1<Vec3> line, const GradedPart& grading) {
  if (grading.is_plain()) return line;
  const int degree = (static_cast<int>(line.size()) - 1) * grading.whole.degree();
  const Grid& grid = Grid::Gauss(std::min(degree + 1, kMaxTerms));
  std::vector<Vec3> points;
  for (const double t : grid.nodes()) points.push_back(ValueAt(line, grading.At(t)));
  return Interpolate(grid, points);
}

// The same for an envelope, which may also take the factor du/dt. Each term goes to the highest
// degree that it reaches.
std::vector<double> Graded(const std::vector<double>& envelope, const GradedPart& grading,
                           bool with_slope) {
  const std::size_t degree = grading.whole.degree();
  std::vector<double> spread((envelope.size() - 1) * degree + (with_slope ? degree : 1));
  for (std::size_t k = 0; k < envelope.size(); ++k)
    spread[k * degree + (with_slope ? degree - 1 : 0)] = envelope[k];
  return spread;
}

// The largest Bernstein ellipse along `axis` that is free of targets beyond `clearance`.
double FreeEllipse(const Cell& cell, Axis axis, const GradedPart& grading,
                   const Clearance& clearance) {
  const int other_terms = cell.shape().terms(axis == Axis::kU ? Axis::kV : Axis::kU);
  double rho = kWidestEllipse;
  for (const double other : Grid::Lobatto(other_terms > 2 ? 5 : 2).nodes()) {
    const LineReach reach(Graded(Line(cell.shape(), axis, other), grading), clearance.from);
    if (reach(rho) <= clearance.distance) continue;
    double low = 1;
    while (rho - 1 > kEllipseFactor * (low - 1) + kEllipseSlack) {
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

// Entry d is the error that a unit coefficient of the strength leaves in the integral of the
// kernel's derivative of order d. A dipole takes one derivative more than a charge.
using TermCost = std::array<double, 4>;

// For the kernel's Chebyshev coefficient j, which is `power` times its first, at `gap` from a cell
// that is 2 `half_across` wide.
TermCost CostOfTerm(int j, double power, double gap, double half_across, double crowding) {
  // The next three were fitted to the errors of rules against adaptive quadrature. A derivative
  // multiplies coefficient j by 1 + j / kTermsPerSlope, over the gap.
  constexpr double kTermsPerSlope = 4;
  // Only a strip this many gaps wide sees the coefficient at its full size,
  constexpr double kStripWidth = 1.5;
  // and it narrows as the root of 1 + j / kTermsPerNarrowing.
  constexpr double kTermsPerNarrowing = 2;

  const double slope = (1 + j / kTermsPerSlope) / gap;
  const double strip = kStripWidth * gap / (half_across * std::sqrt(1 + j / kTermsPerNarrowing));
  const double size = power * std::min(1.0, strip) / gap;
  // An error in the total charge or its first moment is felt far away, where all panels' add up.
  const double far = j <= 1 ? power * crowding / 4 : 0;
  return {size / 2 + far, size * slope, 2 * size * slope * slope, 6 * size * slope * slope * slope};
}

std::optional<int> ChooseOrder(const Cell& cell, std::span<const Layers> fields, Axis axis,
                               const Clearance& clearance, const Allowance& allowance) {
  const GradedPart& grading = fields[0].GradingAlong(axis);
  const auto strengths = [&](Series2<double> Layers::*layer, const std::vector<double>& factor) {
    if (grading.is_plain()) return StrengthEnvelope(fields, layer, axis, factor);
    return StrengthEnvelope(fields, layer, axis, Graded(factor, grading, layer == &Layers::mu));
  };
  std::vector<double> charge = strengths(&Layers::sigma, cell.jacobian_envelope(axis));
  std::vector<double> dipole = strengths(&Layers::mu, cell.normal_envelope(axis));
  charge.resize(std::max(charge.size(), dipole.size()));
  dipole.resize(charge.size());

  const double decay = 1 / FreeEllipse(cell, axis, grading, clearance);
  const double half_along = cell.length(axis) / 2;
  const double half_across = cell.length(axis == Axis::kU ? Axis::kV : Axis::kU) / 2;
  const double gap = clearance.from == Clearance::From::kCell
                         ? clearance.distance
                         : std::max(clearance.distance - std::max(half_along, half_across),
                                    kLeastGap * clearance.distance);
  const double widest_gap = std::max(gap, cell.radius() / 2);
  const double rounding = kSumRounding * dipole[0] / (widest_gap * widest_gap * widest_gap);
  const Allowance own = allowance.OfLayers(gap);
  const std::array<double, 3> limits = {kShare * own.value, kShare * own.gradient + rounding,
                                        kShare * own.hessian + 3 * rounding / widest_gap};

  std::array<TermCost, 2 * kMaxOrder + 1> costs;
  double power = std::min(1.0, gap / half_along);
  for (int n = 1, known = 0; n <= kMaxOrder; ++n) {
    for (; known <= 2 * n; ++known, power = std::max(power * decay, kLeastPower))
      costs[known] = CostOfTerm(known, power, gap, half_across, allowance.crowding);
    std::array<double, 3> errors = {};
    for (int k = 0; k < static_cast<int>(charge.size()) && errors[0] <= limits[0]; ++k) {
      // Terms at the end of the finest grid stand for all that it could not resolve.
      const TermCost& cost = costs[k < kMaxGridSize - 2 ? std::max(0, 2 * n - k) : 0];
      for (int order = 0; order < 3; ++order)
        errors[order] += charge[k] * cost[order] + dipole[k] * cost[order + 1];
    }
    if (errors[0] <= limits[0] && errors[1] <= limits[1] && errors[2] <= limits[2]) return n;
  }
  return std::nullopt;
}

Grid Mapped(const Grid& grid, const GradedPart& grading) {
  std::vector<double> nodes;
  for (const double t : grid.nodes()) nodes.push_back(grading.At(t));
  return Grid(std::move(nodes));
}

}  // namespace

std::optional<RuleOrders> ChooseOrders(const Cell& cell, std::span<const Layers> fields,
                                       const Clearance& clearance, const Allowance& allowance) {
  if (clearance.from == Clearance::From::kCenter &&
      clearance.distance <= kLeastCenterRatio * cell.radius())
    return std::nullopt;
  const std::optional<int> nu = ChooseOrder(cell, fields, Axis::kU, clearance, allowance);
  const std::optional<int> nv =
      nu ? ChooseOrder(cell, fields, Axis::kV, clearance, allowance) : std::nullopt;
  // With a lever, the close field grows with the fields as a rule does.
  const double sharing = clearance.from == Clearance::From::kCell && allowance.lever == 0
                             ? std::sqrt(static_cast<double>(fields.size()))
                             : 1;
  if (!nv || sharing * *nu * *nv > kMaxNodes) return std::nullopt;
  return RuleOrders{*nu, *nv};
}

Sources MakeSources(const Series2<Vec3>& shape, std::span<const Layers> fields, RuleOrders orders) {
  const Grid& u = Grid::Gauss(orders.nu);
  const Grid& v = Grid::Gauss(orders.nv);
  const bool is_graded = fields[0].is_graded();
  const std::vector<Tangents<Vec3>> samples =
      is_graded
          ? SampleTangents(shape, Mapped(u, fields[0].grading[0]), Mapped(v, fields[0].grading[1]))
          : SampleTangents(shape, u, v);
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
    if (!sources.has_dipoles(field)) continue;
    std::vector<double> mu = Sample(fields[field].mu, u, v);
    for (int k = 0; is_graded && k < sources.size(); ++k) {
      mu[k] *= fields[0].grading[0].Slope(u.nodes()[k % u.size()]) *
               fields[0].grading[1].Slope(v.nodes()[k / u.size()]);
    }
    sources.SetDipoles(field, mu);
  }
  return sources;
}

namespace {

// A rule of at most kMaxParts parts, each of which comes from at most `most_halvings` halvings.
CompositeRule Compose(const Cell& cell, std::span<const Layers> fields, double clearance,
                      const Allowance& allowance, int most_halvings) {
  CompositeRule rule;
  std::vector<std::pair<Sources, Vec3>> parts;
  int count = 1;
  int size = 0;
  const auto serve = [&](const LayeredCell& part) {
    const Vec3 shift = part.cell().center() - cell.center();
    const std::optional<RuleOrders> orders =
        ChooseOrders(part.cell(), part.fields(), {.distance = clearance - Norm(shift)}, allowance);
    if (!orders && count < kMaxParts && part.halvings() < most_halvings) {
      ++count;
      return false;
    }
    rule.meets_allowance = rule.meets_allowance && orders.has_value();
    parts.emplace_back(
        MakeSources(part.cell().shape(), part.fields(), orders.value_or(kBestEffort)), shift);
    size += parts.back().first.size();
    return true;
  };
  Subdivide(LayeredCell(cell, fields), serve, LayeredCell::HalfOf);

  rule.sources = Sources(size, fields);
  size = 0;
  for (const auto& [sources, shift] : parts) {
    rule.sources.Insert(sources, size, shift);
    size += sources.size();
  }
  return rule;
}

}  // namespace

CompositeRule MakeCompositeRule(const Cell& cell, std::span<const Layers> fields, double clearance,
                                const Allowance& allowance) {
  if (const auto orders = ChooseOrders(cell, fields, {.distance = clearance}, allowance))
    return {MakeSources(cell.shape(), fields, *orders)};
  CompositeRule rule = Compose(cell, fields, clearance, allowance, kMaxParts);
  // The first hard spot may have used up all parts, and left none for the rest of the cell.
  return rule.meets_allowance ? rule : Compose(cell, fields, clearance, allowance, kFairDepth);
}

}  // namespace layerpot::core
