#include "core/solve/panel_moments.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "core/far/smooth_rule.h"
#include "core/potential/source_cell.h"

namespace layerpot::core {
namespace {

// The rules allow for densities whose Chebyshev coefficients fall by this factor. One that is
// rougher has a far larger error of interpolation.
constexpr double kDecay = 0.4;

// Halving stops at this part of the panel's radius, or after this many halves for each target.
constexpr double kSmallest = 1e-13;
constexpr std::size_t kWorkPerTarget = 2000;

// A target on the panel takes the singular rule up to this far out in a half's square.
constexpr double kSingularReach = 1.05;

Layers RoughestDensity(int order) {
  Layers layers{{1, 1, {1}}, Series2<double>::Zero(order, order), true, true};
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < order; ++i) layers.mu(i, j) = std::pow(kDecay, i + j);
  }
  return layers;
}

class MomentSum {
 public:
  MomentSum(const Cell& panel, std::span<const MomentTarget> targets, int order,
            const Budget& budget)
      : targets_(targets),
        order_(order),
        budget_(budget),
        smallest_(kSmallest * panel.radius()),
        work_left_(kWorkPerTarget * targets.size()),
        moments_(static_cast<int>(targets.size()), MomentCount(order)) {}

  // `center` is the cell's, from the panel's.
  bool Add(const Cell& cell, const Vec3& center, const SubSquare& place, const Layers& density,
           std::span<const int> targets);
  Matrix Take() { return std::move(moments_); }

 private:
  static constexpr auto& kRungs = SourceCell::kRungs;

  void ApplyRule(const Cell& cell, const Vec3& center, const SubSquare& place, RuleOrders orders,
                 std::span<const int> targets);

  std::span<const MomentTarget> targets_;
  int order_;
  Budget budget_;
  double smallest_;
  std::size_t work_left_;
  Matrix moments_;
};

bool MomentSum::Add(const Cell& cell, const Vec3& center, const SubSquare& place,
                    const Layers& density, std::span<const int> targets) {
  std::vector<int> waiting;
  std::vector<int> on_cell;
  for (const int target : targets) {
    const Uv at = targets_[target].at ? place.FromPanel(*targets_[target].at) : Uv{2, 2};
    if (std::max(std::abs(at.u), std::abs(at.v)) > kSingularReach) {
      waiting.push_back(target);
    } else if (!AddSingularMoments(cell, place, at, order_, budget_.value, moments_[target])) {
      on_cell.push_back(target);
    }
  }
  for (const Clearance& rung : kRungs) {
    const Clearance clearance{rung.from, rung.distance * cell.radius()};
    const auto served = std::partition(waiting.begin(), waiting.end(), [&](int target) {
      const Vec3 offset = targets_[target].offset - center;
      return (rung.from == Clearance::From::kCenter
                  ? Norm(offset)
                  : cell.bounds().Distance(cell.frame().ToLocal(offset))) < clearance.distance;
    });
    if (served == waiting.end()) continue;
    if (const auto orders = ChooseOrders(cell, {&density, 1}, clearance, budget_)) {
      ApplyRule(cell, center, place, *orders, {served, waiting.end()});
      waiting.erase(served, waiting.end());
    }
  }
  waiting.insert(waiting.end(), on_cell.begin(), on_cell.end());
  if (waiting.empty()) return true;
  if (cell.radius() < smallest_ || work_left_ < 2) return false;
  work_left_ -= 2;

  // The upper half's coefficients bound those of both.
  const Axis axis = cell.split_axis();
  const Layers half_density{density.sigma, Half(density.mu, axis, true), true, true};
  for (const bool upper : {false, true}) {
    // Halves have ever fewer terms that matter, and the cost of a cell follows their number.
    const Series2<Vec3> shape = Half(cell.shape(), axis, upper);
    const double negligible =
        1e-4 * budget_.value * std::min(cell.length(Axis::kU), cell.length(Axis::kV));
    const Series2<Vec3> trimmed = Trimmed(shape, negligible);
    const Cell half(trimmed.Resized(std::max(trimmed.nu, 2), std::max(trimmed.nv, 2)).Map(Widen),
                    HalfSides(cell.sides(), axis, upper, CellSide::kOpen), nullptr);
    if (!Add(half, center + half.center(), place.Half(axis, upper), half_density, waiting))
      return false;
  }
  return true;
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
                                   int order, const Budget& budget) {
  std::vector<int> all(targets.size());
  std::iota(all.begin(), all.end(), 0);
  MomentSum sum(panel, targets, order, budget);
  if (!sum.Add(panel, {}, {}, RoughestDensity(order), all)) return std::nullopt;
  return sum.Take();
}

}  // namespace layerpot::core
