#include "core/solve/operators/panel_moments.h"

#include <algorithm>
#include <array>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "core/evaluate/source_cell.h"
#include "core/kernels/laplace/far/source_sum.h"
#include "core/kernels/smooth_rule.h"
#include "core/quadrature/subdivision.h"

namespace layerpot::core {
namespace {

// The rules allow for densities whose Chebyshev coefficients fall by this factor. One that is
// rougher has a far larger error of interpolation.
constexpr double kDecay = 0.4;

// Halving stops at this part of the panel's radius, or after this many halves for each target.
constexpr double kSmallest = 1e-13;
constexpr std::size_t kWorkPerTarget = 2000;

// Terms of a shape that move it by less than this part of the allowance are dropped.
constexpr double kNegligibleShare = 1e-4;
// A target on the panel takes the singular rule up to this far out in a half's square.
constexpr double kSingularReach = 1.05;

Layers RoughestDensity(int order) {
  Layers layers{{1, 1, {1}}, Series2<double>::Zero(order, order), true, true};
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < order; ++i) layers.mu(i, j) = std::pow(kDecay, i + j);
  }
  return layers;
}

// A panel or a part of one, and the targets that its larger parts could not serve.
struct MomentPart {
  // Owns `cell`, unless that is the panel.
  std::unique_ptr<const Cell> owner;
  const Cell* cell = nullptr;
  // The cell's centre, from the panel's.
  Vec3 center;
  SubSquare place;
  Layers density;
  std::vector<int> targets;
};

class MomentSum {
 public:
  MomentSum(const Cell& panel, std::span<const MomentTarget> targets, int order,
            const Allowance& allowance)
      : targets_(targets),
        order_(order),
        allowance_(allowance),
        smallest_(kSmallest * panel.radius()),
        work_left_(kWorkPerTarget * targets.size()),
        moments_(static_cast<int>(targets.size()), MomentCount(order)) {}

  // Adds the part for the targets that a rule serves, and leaves the others in it. Returns whether
  // the part is done with.
  bool Serve(MomentPart& part);
  MomentPart HalfOf(const MomentPart& whole, bool upper) const;

  // Nothing if some target was never served.
  std::optional<Matrix> Take() {
    return has_failed_ ? std::nullopt : std::optional(std::move(moments_));
  }

 private:
  static constexpr auto& kRungs = SourceCell::kRungs;

  void ApplyRule(const Cell& cell, const Vec3& center, const SubSquare& place, RuleOrders orders,
                 std::span<const int> targets);

  std::span<const MomentTarget> targets_;
  int order_;
  Allowance allowance_;
  double smallest_;
  std::size_t work_left_;
  bool has_failed_ = false;
  Matrix moments_;
};

bool MomentSum::Serve(MomentPart& part) {
  if (has_failed_) return true;
  const Cell& cell = *part.cell;
  std::vector<int> waiting;
  std::vector<int> on_cell;
  for (const int target : part.targets) {
    const Uv at = targets_[target].at ? part.place.FromWhole(*targets_[target].at) : Uv{2, 2};
    if (std::max(std::abs(at.u), std::abs(at.v)) > kSingularReach) {
      waiting.push_back(target);
    } else if (!AddSingularMoments(cell, part.place, at, order_, allowance_.value,
                                   moments_[target])) {
      on_cell.push_back(target);
    }
  }

  for (const Clearance& rung : kRungs) {
    const Clearance clearance{rung.from, rung.distance * cell.radius()};
    const auto served = std::partition(waiting.begin(), waiting.end(), [&](int target) {
      const Vec3 offset = targets_[target].offset - part.center;
      return (rung.from == Clearance::From::kCenter
                  ? Norm(offset)
                  : cell.bounds().Distance(cell.frame().ToLocal(offset))) < clearance.distance;
    });
    if (served == waiting.end()) continue;
    if (const auto orders = ChooseOrders(cell, {&part.density, 1}, clearance, allowance_)) {
      ApplyRule(cell, part.center, part.place, *orders, {served, waiting.end()});
      waiting.erase(served, waiting.end());
    }
  }

  waiting.insert(waiting.end(), on_cell.begin(), on_cell.end());
  part.targets = std::move(waiting);
  if (part.targets.empty()) return true;
  has_failed_ = cell.radius() < smallest_ || work_left_ < 2;
  if (!has_failed_) work_left_ -= 2;
  return has_failed_;
}

MomentPart MomentSum::HalfOf(const MomentPart& whole, bool upper) const {
  const Cell& cell = *whole.cell;
  const Axis axis = cell.split_axis();
  // Halves have ever fewer terms that matter, and the cost of a cell follows their number.
  const double negligible =
      kNegligibleShare * allowance_.value * std::min(cell.length(Axis::kU), cell.length(Axis::kV));
  const Series2<Vec3> shape = Trimmed(Half(cell.shape(), axis, upper), negligible);
  auto owner = std::make_unique<const Cell>(
      shape.Resized(std::max(shape.nu, 2), std::max(shape.nv, 2)).Map(Widen),
      HalfSides(cell.sides(), axis, upper, CellSide::kOpen), nullptr);
  const Cell* half = owner.get();
  // The upper half's coefficients bound those of both.
  return {std::move(owner),
          half,
          whole.center + half->center(),
          whole.place.Half(axis, upper),
          {whole.density.sigma, Half(whole.density.mu, axis, true), true, true},
          whole.targets};
}

void MomentSum::ApplyRule(const Cell& cell, const Vec3& center, const SubSquare& place,
                          RuleOrders orders, std::span<const int> targets) {
  const Layers unit{{1, 1, {1}}, {1, 1, {1}}, true, true};
  const Sources sources = MakeSources(cell.shape(), {&unit, 1}, orders);
  // [i][k] is T_k of the panel's parameter at node i.
  const auto tabulate = [this](int count, double middle, double half) {
    Matrix table(count, order_);
    for (int i = 0; i < count; ++i)
      ChebyshevAt(middle + half * Grid::Gauss(count).nodes()[i], order_, table[i]);
    return table;
  };
  const Matrix along_u = tabulate(orders.nu, place.middle.u, place.half.u);
  const Matrix along_v = tabulate(orders.nv, place.middle.v, place.half.v).Transposed();
  Matrix kernel = Matrix::Unfilled(orders.nv, orders.nu);
  Matrix lines(order_, orders.nu);
  Matrix moments(order_, order_);
  for (const int target : targets) {
    double* row = moments_[target];
    row[order_ * order_] += TabulateDipoles(sources, targets_[target].offset - center, kernel);
    Multiply(along_v, kernel, lines);
    Multiply(lines, along_u, moments);
    for (int j = 0; j < order_; ++j) {
      for (int i = 0; i < order_; ++i) row[j * order_ + i] += moments[j][i];
    }
  }
}

}  // namespace

std::optional<Matrix> PanelMoments(const Cell& panel, std::span<const MomentTarget> targets,
                                   int order, const Allowance& allowance) {
  std::vector<int> all(targets.size());
  std::iota(all.begin(), all.end(), 0);
  MomentSum sum(panel, targets, order, allowance);
  Subdivide(
      MomentPart{nullptr, &panel, {}, {}, RoughestDensity(order), std::move(all)},
      [&](MomentPart& part) { return sum.Serve(part); },
      [&](const MomentPart& part, bool upper) { return sum.HalfOf(part, upper); });
  return sum.Take();
}

}  // namespace layerpot::core
