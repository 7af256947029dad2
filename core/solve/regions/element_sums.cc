#include "core/solve/regions/element_sums.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/runtime/parallel.h"
#include "core/solve/tile_operators/rectangle_rule.h"

namespace layerpot::core {
namespace {

// These were fitted to the errors of the tests' cases, to be 1.5 to 5 times too large.
// The residual at the rim of a tile, over its largest value at the checks:
constexpr double kRimFactor = 2.5;
// The error of the energy, over what the first unresolved degree gives:
constexpr double kEnergyFactor = 2.6;

// What is left after the correction, over the correction:
constexpr double kCorrectionRest = 0.4;
// From this order on, the checks resolve a corner little better than the nodes, and more is left.
constexpr int kHighOrder = 5;
constexpr double kRestAtCorner = 1.5;
// At a corner the error spreads over about as many degrees as the order, less these.
constexpr int kDegreesSeenAtCorner = 3;
// It is this many times as large where the corner is not square, and where free edges meet.
constexpr double kSkewCornerFactor = 1.5;
constexpr double kFreeCornerFactor = 2.5;

// An error is put down to the data if they explain this part of it.
constexpr double kDataShare = 0.3;
// A density is smooth if two more degrees shrink its terms to this part. Beside an edge they hardly
// fall.
constexpr double kSmoothDecay = 0.6;
// The tip of a corner reaches this far, over the width of its face and the root of the goal.
constexpr double kTipReach = 0.3;
constexpr double kRounding = 1e-12;
// Errors of the surface and of given data change sign within a patch, and this much of them is left
// in an integral.
constexpr double kLastingPart = 0.1;
// A patch through Gauss nodes errs far less in the mean.
constexpr double kLastingPartIfGauss = 0.01;

// The parts of a function at the checks that the nodes cannot represent along each direction.
class Splitter {
 public:
  explicit Splitter(const TileElement& element)
      : element_(element),
        size_(element.Size(GridKind::kChecks)),
        down_(GridMap::Projection(element)),
        up_(GridMap::Interpolation(element, element.GridAlong(Axis::kU, GridKind::kChecks),
                                   element.GridAlong(Axis::kV, GridKind::kChecks))) {}

  using Values = std::array<double, std::size_t{kMaxTileOrder} * kMaxTileOrder>;

  void Split(const double* values, std::array<Values, 2>& parts) const {
    const int rows = element_.Order(Axis::kV, GridKind::kChecks);
    Values nodes;
    down_.ApplyAlongU(values, rows, nodes.data());
    up_.ApplyAlongU(nodes.data(), rows, parts[0].data());
    down_.Apply(values, nodes.data());
    up_.Apply(nodes.data(), parts[1].data());
    for (int i = 0; i < size_; ++i) {
      parts[1][i] = parts[0][i] - parts[1][i];
      parts[0][i] = values[i] - parts[0][i];
    }
  }
  const GridMap& up() const { return up_; }

 private:
  const TileElement& element_;
  int size_;
  GridMap down_;
  GridMap up_;
};

bool HasCorner(const TileElement& element) {
  return !element.grading[0].is_plain() && !element.grading[1].is_plain();
}

double CornerFactor(const TileElement& element, int axis) {
  const bool is_free =
      element.is_damped[axis] == std::array{false, false} && !element.tile.has_apex();
  return std::max(1, element.orders[axis] - kDegreesSeenAtCorner) *
         (IsRectangle(element.tile) ? 1 : kSkewCornerFactor) *
         (is_free && element.orders[axis] >= kHighOrder ? kFreeCornerFactor : 1);
}

// Whether the last terms of `values` along `axis` fall as those of a smooth function do. A
// potential is judged by its derivative.
bool FallsFast(const TileElement& element, int axis, const double* values, bool is_potential) {
  const int order = element.orders[axis];
  if (order < 5 || !element.grading[axis].is_plain()) return false;
  const Series2<double> series = element.Interpolate(values);
  std::array<double, 2> squares = {};
  for (int back = 0; back < 4; ++back) {
    const int degree = order - 1 - back;
    for (int k = 0; k < element.orders[1 - axis]; ++k) {
      const double term = (axis == 0 ? series(degree, k) : series(k, degree)) *
                          (is_potential ? degree * degree : 1);
      squares[back / 2] += term * term;
    }
  }
  return squares[0] < kSmoothDecay * kSmoothDecay * squares[1];
}

double TipReachOf(const Setting& setting, const Tile& tile) {
  const Tile& whole = setting.arrangement.tiles[tile.whole];
  return setting.arrangement.has_edges
             ? kTipReach * std::sqrt(setting.goal) *
                   std::min(whole.Length(Axis::kU), whole.Length(Axis::kV))
             : 0;
}

// The work of ElementMeasures::Measure.
struct Measurer {
  const Tile& TileAt(std::size_t k) const { return tree.elements()[k].tile; }

  // For each check of an element.
  using Flags = std::bitset<std::size_t{kMaxTileOrder} * kMaxTileOrder>;
  Flags ChecksAtTips(std::size_t k) const {
    Flags flags;
    // Unless it is graded or split, its checks are too far from its corners.
    const TileElement& element = tree.elements()[k];
    if (element.grading[0].is_plain() && element.grading[1].is_plain() &&
        element.tile.place.half.u * element.tile.place.half.v == 1)
      return flags;
    const double reach = TipReachOf(setting, element.tile);
    const int first = tree.First(GridKind::kChecks, k);
    for (int corner = 0; corner < 4; ++corner) {
      const Vec3 tip = setting.arrangement.tiles[element.tile.whole].Corner(corner);
      for (int i = 0; i < element.Size(GridKind::kChecks); ++i) {
        if (SquaredNorm(tree.points(GridKind::kChecks)[first + i].point - tip) < reach * reach)
          flags.set(i);
      }
    }
    return flags;
  }

  ElementSums Measure(std::size_t k, int field, const Splitter& splitter) const {
    const TileElement& element = tree.elements()[k];
    const int first = tree.First(GridKind::kNodes, k);
    ElementSums sums;
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (int i = first; i < first + element.Size(); ++i) {
      const TilePoint& at = tree.points(GridKind::kNodes)[i];
      const double potential = result.fields.potentials[field][i];
      sums.charge += at.weight * result.fields.charges[field][i];
      sums.charge_size += at.weight * std::abs(result.fields.charges[field][i]);
      sums.charge_change += at.weight * result.changes.charges[field][i];
      sums.largest_change =
          std::max(sums.largest_change, std::abs(result.changes.potentials[field][i]));
      lowest = std::min(lowest, potential);
      highest = std::max(highest, potential);
    }
    sums.largest_potential = std::max(highest, -lowest);
    sums.slope = sums.charge_size / (areas[k] * WeakerOf(element.tile.role)) +
                 (highest - lowest) / std::sqrt(areas[k]);
    IntegrateAtChecks(k, field, splitter, sums);
    MeasureResidual(k, field, splitter, sums);
    return sums;
  }

  // By reciprocity, the energy is an integral of the layers against the sources' own field.
  void IntegrateAtChecks(std::size_t k, int field, const Splitter& splitter,
                         ElementSums& sums) const {
    const int first = tree.First(GridKind::kChecks, k);
    const int size = tree.First(GridKind::kChecks, k + 1) - first;
    const std::span<const TilePoint> points = tree.points(GridKind::kChecks).subspan(first, size);
    const auto integral = [&](const Matrix& values, const auto& factor) {
      Splitter::Values at_checks;
      splitter.up().Apply(values[field] + tree.First(GridKind::kNodes, k), at_checks.data());
      double sum = 0;
      for (int i = 0; i < size; ++i) sum += points[i].weight * at_checks[i] * factor(i);
      return sum;
    };
    sums.potential = integral(result.fields.potentials, [&](int i) { return points[i].stretch; });
    if (result.charge_weights.empty()) return;
    const auto double_energy = [&](const TileFields& fields) {
      return integral(fields.charges, [&](int i) { return result.charge_weights[first + i]; }) +
             StepOf(TileAt(k).role) * integral(fields.potentials, [&](int i) {
               return points[i].stretch * result.dipole_weights[first + i];
             });
    };
    sums.double_energy = double_energy(result.fields);
    sums.double_energy_change = double_energy(result.changes);
  }

  void MeasureResidual(std::size_t k, int field, const Splitter& splitter,
                       ElementSums& sums) const {
    const TileElement& element = tree.elements()[k];
    const Role& role = element.tile.role;
    const Condition::Kind kind = setting.Traits(element.tile).kind;
    const int first = tree.First(GridKind::kChecks, k);
    const int size = element.Size(GridKind::kChecks);
    std::array<Splitter::Values, 2> parts;
    std::array<Splitter::Values, 2> data_parts;
    splitter.Split(result.residuals[field] + first, parts);
    const bool has_data =
        kind == Condition::Kind::kNeumann || !setting.Traits(element.tile).is_uniform;
    if (has_data) splitter.Split(data[field] + first, data_parts);
    // As with one potential a face.
    const auto [lowest, highest] = std::ranges::minmax(std::span(data[field] + first, size));
    const bool is_level =
        kind != Condition::Kind::kNeumann && highest - lowest <= kRounding * std::abs(highest);
    const Flags at_tip = setting.is_charges_only ? Flags() : ChecksAtTips(k);
    const std::array<const Grid*, 2> grids = {&element.GridAlong(Axis::kU, GridKind::kChecks),
                                              &element.GridAlong(Axis::kV, GridKind::kChecks)};
    for (const int axis : {0, 1}) {
      const double length = element.tile.Length(static_cast<Axis>(axis)) *
                            (element.tile.has_apex() && axis == 0 ? 0.5 : 1);
      const double wave_number = (2 * element.orders[axis] + 1) / length;
      DirectionError& error = sums.errors[axis];
      double data_error = 0;
      double all_mass = 0;
      double in_t = 0;
      double in_area = 0;
      for (int i = 0; i < size; ++i) {
        const TilePoint& at = tree.points(GridKind::kChecks)[first + i];
        const double t =
            grids[axis]->nodes()[axis == 0 ? i % grids[0]->size() : i / grids[0]->size()];
        const double own_slope = element.grading[axis].Slope(t);
        double value = parts[axis][i] / WeakerOf(role);
        // An error in du/dn changes u by itself over its wave number.
        if (kind == Condition::Kind::kNeumann) {
          const double own = std::abs(data_parts[axis][i]) * own_slope /
                             (at.stretch * WeakerOf(role) * wave_number);
          data_error = std::max(data_error, own);
          value = std::abs(value) + own;
          sums.flux_doubt += at.weight * std::abs(data_parts[axis][i]);
        } else if (has_data) {
          data_error = std::max(data_error, std::abs(data_parts[axis][i]));
          value -= data_parts[axis][i];
        }
        double& largest = at_tip[i] ? sums.tip_error : error.value;
        largest = std::max(largest, std::abs(value));
        const double squared = at.weight * at.stretch * value * value;
        in_area += squared;
        in_t += squared / own_slope;
        const double mass = setting.is_charges_only ? squared / own_slope
                            : at_tip[i]             ? 0
                                                    : value * value * value * value;
        error.place += t * mass;
        all_mass += mass;
      }
      error.place = all_mass > 0 ? error.place / all_mass : 0;
      sums.squared_error += in_area;
      const bool is_conductor = setting.Traits(element.tile).is_conductor();
      const Matrix& unknowns = is_conductor ? result.fields.charges : result.fields.potentials;
      error.looks_smooth =
          has_data && !is_level &&
          (data_error > kDataShare * error.value ||
           FallsFast(element, axis, unknowns[field] + tree.First(GridKind::kNodes, k),
                     !is_conductor));
      // A wave along a thin strip has the energy of one on a wire. A source in the weaker medium
      // feels all of that medium's error.
      const bool is_felt = is_conductor || !result.charge_weights.empty();
      const double stiffness = WeakerOf(role) * (is_felt ? 1 : WeakerOf(role) / MeanOf(role));
      error.energy = stiffness * (2 * wave_number * in_t + length / (2 * areas[k]) * in_area);
      if (HasCorner(element)) error.energy *= CornerFactor(element, axis);
      // So it does beside an edge that waits for its grading.
      if (has_data && element.grading[axis].is_plain() &&
          IsSharp(element.tile, static_cast<Axis>(axis)))
        error.energy *= std::max(1, element.orders[axis] - 1);
      if (setting.Traits(element.tile).is_uniform)
        sums.gap_energies[axis] = sums.charge_size / areas[k] * in_area;
    }
  }

  const Setting& setting;
  const TileTree& tree;
  const Matrix& data;
  const RoundResult& result;
  std::span<const double> areas;
};

}  // namespace

ElementMeasures::ElementMeasures(const Setting& setting, const TileTree& tree, const Matrix& data,
                                 const RoundResult& result)
    : setting_(setting), tree_(tree), data_(data), result_(result), areas_(tree.elements().size()) {
  for (std::size_t k = 0; k < areas_.size(); ++k) {
    for (int i = tree.First(GridKind::kChecks, k); i < tree.First(GridKind::kChecks, k + 1); ++i)
      areas_[k] +=
          tree.points(GridKind::kChecks)[i].weight * tree.points(GridKind::kChecks)[i].stretch;
  }
}

double ElementMeasures::TipReach(std::size_t element) const {
  return TipReachOf(setting_, tree_.elements()[element].tile);
}

double ElementMeasures::SurfaceError(std::size_t element) const {
  const Tile& tile = tree_.elements()[element].tile;
  return tile.is_flat ? 0
                      : setting_.problem.surface().patch_errors()[setting_.Context().Patch(tile)];
}

std::vector<std::vector<ElementSums>> ElementMeasures::Measure(int first, int count,
                                                               const TileWork& work) const {
  const Measurer measurer{setting_, tree_, data_, result_, areas_};
  std::vector<std::vector<ElementSums>> sums(count, std::vector<ElementSums>(areas_.size()));
  ParallelFor(areas_.size(), work.threads, [&](std::size_t k) {
    work.poll();
    const Splitter splitter(tree_.elements()[k]);
    for (int row = 0; row < count; ++row) sums[row][k] = measurer.Measure(k, first + row, splitter);
  });
  return sums;
}

double ElementMeasures::CorrectionRest(std::span<const ElementSums> sums) const {
  double all = std::numeric_limits<double>::min();
  double at_corners = 0;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const TileElement& element = tree_.elements()[k];
    all += sums[k].charge_size;
    if (HasCorner(element) && std::ranges::min(element.orders) >= kHighOrder)
      at_corners += sums[k].charge_size;
  }
  return std::lerp(kCorrectionRest, kRestAtCorner, at_corners / all);
}

void ElementMeasures::Record(std::span<const ElementSums> sums, double size,
                             absl::FunctionRef<double(std::size_t)> weight_of,
                             absl::FunctionRef<double(std::size_t)> data_error,
                             Estimate& estimate) const {
  SolvedField& summary = estimate.fields.back();
  double overall = 0;
  double fixed = 0;
  double largest = 0;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const Tile& tile = tree_.elements()[k].tile;
    const double weight = kEnergyFactor * weight_of(k);
    ElementError& error = estimate.elements[k];
    for (const int axis : {0, 1}) {
      DirectionError own = sums[k].errors[axis];
      own.energy += sums[k].gap_energies[axis] / size;
      DirectionError& kept = error.directions[axis];
      if (kRimFactor * own.value / size > kept.value)
        kept = {kRimFactor * own.value / size, kept.energy, own.place, own.looks_smooth};
      kept.energy = std::max(kept.energy, weight * own.energy);
      overall += weight * own.energy;
      summary.max_residual = std::max(summary.max_residual, own.value / size);
    }
    error.tip = std::max(error.tip, kRimFactor * sums[k].tip_error / size);
    if (error.tip > 0) error.tip_reach = 2 * TipReach(k);
    summary.rms_residual += sums[k].squared_error / size / size;
    // The field across an interface is not at hand, so a typical one stands in.
    const double slope = std::max(sums[k].slope, setting_.Traits(tile).is_interface()
                                                     ? size / tree_.clusters()[0].bounds.radius
                                                     : 0);
    const double surface = SurfaceError(k) * slope / size;
    const double data =
        data_error(k) / size *
        (setting_.Traits(tile).is_conductor()
             ? 1
             : setting_.problem.surface().units().length * kLastingPart * std::sqrt(areas_[k]));
    error.surface = std::max(error.surface, surface);
    error.data = std::max(error.data, data);
    const bool is_gauss =
        surface > 0 &&
        !setting_.problem.surface().layout().patches[setting_.Context().Patch(tile)].lagrange;
    fixed += ((is_gauss ? kLastingPartIfGauss : kLastingPart) * surface + kLastingPart * data) *
             size * weight / kEnergyFactor * WeakerOf(tile.role) * slope * areas_[k];
    // Beside a tip, targets that are not flagged may come near the goal.
    largest = std::max({largest, surface, data, std::min(error.tip, setting_.goal / 2)});
  }
  summary.rms_residual =
      std::sqrt(summary.rms_residual / std::reduce(areas_.begin(), areas_.end()));
  estimate.sizes.push_back(size);
  estimate.overall_errors.push_back(overall);
  estimate.fixed_errors.push_back(fixed);
  estimate.value_errors.push_back(std::max(largest, kRimFactor * summary.max_residual));
}

}  // namespace layerpot::core
