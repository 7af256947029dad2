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
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// The solver's rules allow for densities whose Chebyshev coefficients fall by this factor. One that
// is rougher has a far larger error of interpolation.
constexpr double kDecay = 0.4;

// Halving stops at this part of the panel's radius, where the halves run out of digits,
constexpr double kSmallest = 1e-13;
constexpr double kSmallestExact = 1e-24;
// or after this many halves for each target.
constexpr std::size_t kWorkPerTarget = 2000;
// A far rule has parts of at least this much of the square. Only a fold would need smaller ones.
constexpr double kSmallestFarPart = 1.0 / 256;
// For a part that no rule serves.
constexpr RuleOrders kLastRule = {12, 12};

// Terms of a shape that move it by less than this part of the allowance are dropped.
constexpr double kNegligibleShare = 1e-4;
// In a narrower part, a double cannot tell places of the panel's square apart.
constexpr double kNarrowestPlace = 0x1p-50;

Layers RoughestDensity(const MomentKind& kind) {
  auto rough = Series2<double>::Zero(kind.order, kind.order);
  for (int j = 0; j < kind.order; ++j) {
    for (int i = 0; i < kind.order; ++i)
      rough(i, j) = std::pow(kind.is_general ? 1 : kDecay, i + j);
  }
  if (kind.layer == LayerKind::kSingle) return {std::move(rough), {}, true, false};
  return {{1, 1, {1}}, std::move(rough), true, true};
}

// A panel or a part of one, and the targets that its larger parts could not serve.
struct MomentPart {
  // Owns `cell`, unless that is the panel.
  std::unique_ptr<const Cell> owner;
  const Cell* cell = nullptr;
  // Of the cell's coordinates. A half is about its parent's centre, where it keeps its digits.
  ExactVec3 origin;
  SubSquare place;
  Layers density;
  std::vector<int> targets;

  ExactVec3 center() const { return origin + Widen(cell->center()); }
};

// Exact halves leave no gaps, which a close target would see. The others drop the terms below
// `share` of their size, and are much cheaper.
Series2<ExactVec3> HalfShape(const Cell& cell, bool upper, bool is_exact, double share) {
  if (is_exact) {
    Series2<ExactVec3> centred = cell.exact();
    centred.c[0] -= Widen(cell.center());
    return Half(centred, cell.split_axis(), upper);
  }
  const double negligible = share * std::min(cell.length(Axis::kU), cell.length(Axis::kV));
  const Series2<Vec3> shape = Trimmed(Half(cell.shape(), cell.split_axis(), upper), negligible);
  return shape.Resized(std::max(shape.nu, 2), std::max(shape.nv, 2)).Map(Widen);
}

MomentPart HalfOfPart(const MomentPart& whole, bool upper, bool is_exact,
                      const Allowance& allowance) {
  const Cell& cell = *whole.cell;
  const Axis axis = cell.split_axis();
  auto owner = std::make_unique<const Cell>(
      HalfShape(cell, upper, is_exact, kNegligibleShare * allowance.value),
      HalfSides(cell.sides(), axis, upper, CellSide::kOpen), nullptr);
  const Cell* half = owner.get();
  // The upper half's coefficients bound those of both.
  return {std::move(owner),
          half,
          whole.center(),
          whole.place.Half(axis, upper),
          {Half(whole.density.sigma, axis, true), Half(whole.density.mu, axis, true), true,
           whole.density.has_mu},
          whole.targets};
}

// A Gauss rule on a part. It turns a kernel at its nodes, times their weights, into moments.
class MomentRule {
 public:
  MomentRule(const MomentPart& part, RuleOrders orders, int order)
      : sources_(UnitSources(*part.cell, orders)),
        along_u_(Tabulate(orders.nu, order, part.place.middle.u, part.place.half.u)),
        along_v_(Tabulate(orders.nv, order, part.place.middle.v, part.place.half.v).Transposed()),
        kernel_(orders.nv, orders.nu),
        lines_(order, orders.nu),
        moments_(order, order) {}

  // For a target at `offset` from the part's centre.
  void AddTarget(const Vec3& offset, LayerKind layer, double* row) {
    double& single = row[moments_.rows() * moments_.cols()];
    if (layer == LayerKind::kDouble) {
      single += TabulateDipoles(sources_, offset, kernel_);
      return AddKernel(row);
    }
    const double* charges = sources_.charges(0);
    Fill([&](int k) { return charges[k] / Norm(offset - sources_.point(k)); });
    AddKernel(row);
    single += moments_[0][0];
  }

  void AddField(absl::FunctionRef<Jet(const Vec3&)> field, const Vec3& center, LayerKind layer,
                double* row) {
    Fill([&](int k) {
      const Jet there = field(center + sources_.point(k));
      return layer == LayerKind::kSingle ? sources_.charge(0, k) * there.value
                                         : Dot(sources_.dipole(0, k), there.gradient);
    });
    AddKernel(row);
  }

 private:
  static Sources UnitSources(const Cell& cell, RuleOrders orders) {
    const Layers unit{{1, 1, {1}}, {1, 1, {1}}, true, true};
    return MakeSources(cell.shape(), {&unit, 1}, orders);
  }

  // [i][k] is T_k of the panel's parameter at node i.
  static Matrix Tabulate(int count, int order, double middle, double half) {
    Matrix table(count, order);
    for (int i = 0; i < count; ++i)
      ChebyshevAt(middle + half * Grid::Gauss(count).nodes()[i], order, table[i]);
    return table;
  }

  template <typename Entry>
  void Fill(const Entry& entry) {
    const int cols = kernel_.cols();
    for (int j = 0; j < kernel_.rows(); ++j) {
      double* line = kernel_[j];
      for (int i = 0; i < cols; ++i) line[i] = entry(j * cols + i);
    }
  }

  void AddKernel(double* row) {
    Multiply(along_v_, kernel_, lines_);
    Multiply(lines_, along_u_, moments_);
    for (int j = 0; j < moments_.rows(); ++j) {
      for (int i = 0; i < moments_.cols(); ++i) row[j * moments_.cols() + i] += moments_[j][i];
    }
  }

  Sources sources_;
  Matrix along_u_;
  Matrix along_v_;
  Matrix kernel_;
  Matrix lines_;
  Matrix moments_;
};

class MomentSum {
 public:
  MomentSum(const Cell& panel, std::span<const MomentTarget> targets, const MomentKind& kind,
            const Allowance& allowance)
      : targets_(targets),
        kind_(kind),
        allowance_(allowance),
        smallest_((kind.is_general ? kSmallestExact : kSmallest) * panel.radius()),
        work_left_(kWorkPerTarget * targets.size()),
        moments_{Matrix(static_cast<int>(targets.size()), MomentCount(kind.order)), {}} {}

  // Adds the part for the targets that a rule serves, and leaves the others in it. Returns whether
  // the part is done with.
  bool Serve(MomentPart& part);
  Moments Take() { return std::move(moments_); }

 private:
  // A target, and its place from the centre of a part.
  struct Waiting {
    int target = 0;
    Vec3 offset;
  };

  static bool KnowsPlaces(const MomentPart& part) {
    return std::min(part.place.half.u, part.place.half.v) > kNarrowestPlace;
  }
  // Leaves those in `waiting` that are too close.
  void ServeByGauss(const MomentPart& part, std::vector<Waiting>& waiting);
  bool ServeByRays(const MomentPart& part, int target, const std::optional<Pole>& pole) {
    Checkpoint();
    return pole && AddSingularMoments(*part.cell, part.place, *pole, kind_, allowance_.value,
                                      moments_.rows[target]);
  }
  void GiveUp(const MomentPart& part);

  std::span<const MomentTarget> targets_;
  MomentKind kind_;
  Allowance allowance_;
  double smallest_;
  std::size_t work_left_;
  Moments moments_;
};

bool MomentSum::Serve(MomentPart& part) {
  const ExactVec3 center = part.center();
  std::vector<Waiting> waiting;
  std::vector<int> unserved;
  for (const int target : part.targets) {
    const auto& [point, on_panel, lift] = targets_[target];
    const Uv at = on_panel && KnowsPlaces(part) ? part.place.FromWhole(*on_panel) : Uv{2, 2};
    if (std::max(std::abs(at.u), std::abs(at.v)) > kPoleReach) {
      waiting.push_back({target, Round(point - center)});
    } else if (!ServeByRays(part, target, Pole{.at = at, .lift = lift})) {
      unserved.push_back(target);
    }
  }
  ServeByGauss(part, waiting);
  for (const auto& [target, offset] : waiting) {
    const bool may_have_pole = kind_.is_general && !(targets_[target].at && KnowsPlaces(part));
    if (!may_have_pole ||
        !ServeByRays(part, target, FindPole(*part.cell, targets_[target].point - part.origin)))
      unserved.push_back(target);
  }

  part.targets = std::move(unserved);
  if (part.targets.empty()) return true;
  if (part.cell->radius() < smallest_ || work_left_ < 2) {
    GiveUp(part);
    return true;
  }
  work_left_ -= 2;
  return false;
}

void MomentSum::ServeByGauss(const MomentPart& part, std::vector<Waiting>& waiting) {
  const Cell& cell = *part.cell;
  for (const Clearance& rung : SourceCell::kRungs) {
    const Clearance clearance{rung.from, rung.distance * cell.radius()};
    const auto served = std::partition(waiting.begin(), waiting.end(), [&](const Waiting& one) {
      return (rung.from == Clearance::From::kCenter
                  ? Norm(one.offset)
                  : cell.bounds().Distance(cell.frame().ToLocal(one.offset))) < clearance.distance;
    });
    if (served == waiting.end()) continue;
    const auto orders = ChooseOrders(cell, {&part.density, 1}, clearance, allowance_);
    if (!orders) continue;
    MomentRule rule(part, *orders, kind_.order);
    for (const auto& [target, offset] : std::span(served, waiting.end()))
      rule.AddTarget(offset, kind_.layer, moments_.rows[target]);
    waiting.erase(served, waiting.end());
  }
}

void MomentSum::GiveUp(const MomentPart& part) {
  const Cell& cell = *part.cell;
  MomentRule rule(part, kLastRule, kind_.order);
  for (const int target : part.targets) {
    moments_.missed.push_back(target);
    const Vec3 offset = Round(targets_[target].point - part.center());
    if (cell.bounds().Distance(cell.frame().ToLocal(offset)) > 0)
      rule.AddTarget(offset, kind_.layer, moments_.rows[target]);
  }
}

}  // namespace

Moments PanelMoments(const Cell& panel, std::span<const MomentTarget> targets,
                     const MomentKind& kind, const Allowance& allowance) {
  std::vector<int> all(targets.size());
  std::iota(all.begin(), all.end(), 0);
  MomentSum sum(panel, targets, kind, allowance);
  Subdivide(
      MomentPart{nullptr, &panel, {}, {}, RoughestDensity(kind), std::move(all)},
      [&](MomentPart& part) { return sum.Serve(part); },
      [&](const MomentPart& part, bool upper) {
        return HalfOfPart(part, upper, kind.is_general, allowance);
      });
  return sum.Take();
}

Moments FarMoments(const Cell& panel, absl::FunctionRef<Jet(const Vec3&)> field,
                   const MomentKind& kind, const Allowance& allowance) {
  Moments moments{Matrix(1, MomentCount(kind.order)), {}};
  const auto serve = [&](const MomentPart& part) {
    const Vec3 center = Round(part.center());
    const double clearance = kNeighbourhood * panel.radius() - Norm(center - panel.center());
    const auto orders =
        ChooseOrders(*part.cell, {&part.density, 1}, {.distance = clearance}, allowance);
    if (!orders && part.place.half.u * part.place.half.v > kSmallestFarPart) return false;
    if (!orders) moments.missed = {0};
    MomentRule(part, orders.value_or(kLastRule), kind.order)
        .AddField(field, center, kind.layer, moments.rows[0]);
    return true;
  };
  Subdivide(MomentPart{nullptr, &panel, {}, {}, RoughestDensity(kind), {}}, serve,
            [&](const MomentPart& part, bool upper) {
              return HalfOfPart(part, upper, /*is_exact=*/false, allowance);
            });
  return moments;
}

}  // namespace layerpot::core
