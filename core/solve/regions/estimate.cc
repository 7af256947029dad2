#include "core/solve/regions/estimate.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/runtime/parallel.h"
#include "core/solve/regions/boundary_data.h"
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

// A charge that is less than this part of its own magnitude's integral counts as 0, and so does one
// that is less than the second of the largest. Its error is then relative to those.
constexpr double kNeutralCharge = 0.1;
constexpr double kNegligibleCharge = 1e-3;
// Errors of the surface and of given data change sign within a patch, and this much of them is left
// in an integral.
constexpr double kLastingPart = 0.1;
// A patch through Gauss nodes errs far less in the mean.
constexpr double kLastingPartIfGauss = 0.01;
// The error that expansions leave in a charge, over their tolerance.
constexpr double kExpansionError = 2;
// An error is put down to the data if they explain this part of it.
constexpr double kDataShare = 0.3;
// A density is smooth if two more degrees shrink its terms to this part. Beside an edge they hardly
// fall.
constexpr double kSmoothDecay = 0.6;
// The tip of a corner reaches this far, over the width of its face and the root of the goal.
constexpr double kTipReach = 0.3;
constexpr double kRounding = 1e-12;
// Data of one sign are never taken as compatible, however coarse they are.
constexpr double kMostNetFlux = 0.9;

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

// Integrals of one field over one element, in working units.
struct ElementSums {
  double charge = 0;
  double charge_change = 0;
  double charge_size = 0;
  double potential = 0;
  double largest_potential = 0;
  double largest_change = 0;
  double double_energy = 0;
  double double_energy_change = 0;
  // Of Neumann data, how much of their integral is in doubt.
  double flux_doubt = 0;
  // A typical magnitude of grad u.
  double slope = 0;
  double squared_error = 0;
  // Absolute.
  std::array<DirectionError, 2> errors;
  double tip_error = 0;
  // Across a thin gap the charge density shows how much a volt costs. These lack the size of u.
  std::array<double, 2> gap_energies = {};
};

class Estimator {
 public:
  Estimator(const Setting& setting, const TileTree& tree, const Matrix& data,
            const RoundResult& result)
      : setting_(setting),
        tree_(tree),
        data_(data),
        result_(result),
        length_(setting.problem.surface().units().length),
        areas_(tree.elements().size()) {
    for (std::size_t k = 0; k < areas_.size(); ++k) {
      for (int i = tree.First(GridKind::kChecks, k); i < tree.First(GridKind::kChecks, k + 1); ++i)
        areas_[k] +=
            tree.points(GridKind::kChecks)[i].weight * tree.points(GridKind::kChecks)[i].stretch;
    }
  }

  absl::StatusOr<Estimate> Run(const TileWork& work) {
    // Fields share the maps between the grids, as far as their sums are small.
    constexpr int kFieldsAtOnce = 8;
    estimate_.elements.resize(areas_.size());
    for (int first = 0; first < data_.rows(); first += kFieldsAtOnce) {
      std::vector<std::vector<ElementSums>> sums(std::min(kFieldsAtOnce, data_.rows() - first),
                                                 std::vector<ElementSums>(areas_.size()));
      ParallelFor(areas_.size(), work.threads, [&](std::size_t k) {
        work.poll();
        const Splitter splitter(tree_.elements()[k]);
        for (std::size_t field = 0; field < sums.size(); ++field)
          sums[field][k] = Measure(k, first + static_cast<int>(field), splitter);
      });
      for (std::size_t field = 0; field < sums.size(); ++field) {
        if (absl::Status status = CheckBasins(first + field, sums[field]); !status.ok())
          return status;
        Summarize(first + field, sums[field]);
      }
    }
    if (setting_.problem.statement().capacitance) CompareWithTranspose();
    for (double& error : estimate_.overall_errors)
      error = std::max(error, tree_.has_far_pairs() ? kExpansionError * tree_.tolerance() : 0);
    return std::move(estimate_);
  }

 private:
  const Tile& TileAt(std::size_t k) const { return tree_.elements()[k].tile; }
  double Radius() const { return tree_.clusters()[0].bounds.radius; }

  double TipReach(std::size_t k) const {
    const Tile& whole = setting_.arrangement.tiles[TileAt(k).whole];
    return setting_.arrangement.has_edges
               ? kTipReach * std::sqrt(setting_.goal) *
                     std::min(whole.Length(Axis::kU), whole.Length(Axis::kV))
               : 0;
  }

  // For each check of an element.
  using Flags = std::bitset<std::size_t{kMaxTileOrder} * kMaxTileOrder>;
  Flags ChecksAtTips(std::size_t k) const {
    Flags flags;
    // Unless it is graded or split, its checks are too far from its corners.
    const TileElement& element = tree_.elements()[k];
    if (element.grading[0].is_plain() && element.grading[1].is_plain() &&
        element.tile.place.half.u * element.tile.place.half.v == 1)
      return flags;
    const double reach = TipReach(k);
    const int first = tree_.First(GridKind::kChecks, k);
    for (int corner = 0; corner < 4; ++corner) {
      const Vec3 tip = setting_.arrangement.tiles[element.tile.whole].Corner(corner);
      for (int i = 0; i < element.Size(GridKind::kChecks); ++i) {
        if (SquaredNorm(tree_.points(GridKind::kChecks)[first + i].point - tip) < reach * reach)
          flags.set(i);
      }
    }
    return flags;
  }

  ElementSums Measure(std::size_t k, int field, const Splitter& splitter) const {
    const TileElement& element = tree_.elements()[k];
    const int first = tree_.First(GridKind::kNodes, k);
    ElementSums sums;
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (int i = first; i < first + element.Size(); ++i) {
      const TilePoint& at = tree_.points(GridKind::kNodes)[i];
      const double potential = result_.fields.potentials[field][i];
      sums.charge += at.weight * result_.fields.charges[field][i];
      sums.charge_size += at.weight * std::abs(result_.fields.charges[field][i]);
      sums.charge_change += at.weight * result_.changes.charges[field][i];
      sums.largest_change =
          std::max(sums.largest_change, std::abs(result_.changes.potentials[field][i]));
      lowest = std::min(lowest, potential);
      highest = std::max(highest, potential);
    }
    sums.largest_potential = std::max(highest, -lowest);
    sums.slope = sums.charge_size / (areas_[k] * WeakerOf(element.tile.role)) +
                 (highest - lowest) / std::sqrt(areas_[k]);
    IntegrateAtChecks(k, field, splitter, sums);
    MeasureResidual(k, field, splitter, sums);
    return sums;
  }

  // By reciprocity, the energy is an integral of the layers against the sources' own field.
  void IntegrateAtChecks(std::size_t k, int field, const Splitter& splitter,
                         ElementSums& sums) const {
    const int first = tree_.First(GridKind::kChecks, k);
    const int size = tree_.First(GridKind::kChecks, k + 1) - first;
    const std::span<const TilePoint> points = tree_.points(GridKind::kChecks).subspan(first, size);
    const auto integral = [&](const Matrix& values, const auto& factor) {
      Splitter::Values at_checks;
      splitter.up().Apply(values[field] + tree_.First(GridKind::kNodes, k), at_checks.data());
      double sum = 0;
      for (int i = 0; i < size; ++i) sum += points[i].weight * at_checks[i] * factor(i);
      return sum;
    };
    sums.potential = integral(result_.fields.potentials, [&](int i) { return points[i].stretch; });
    if (result_.charge_weights.empty()) return;
    const auto double_energy = [&](const TileFields& fields) {
      return integral(fields.charges, [&](int i) { return result_.charge_weights[first + i]; }) +
             StepOf(TileAt(k).role) * integral(fields.potentials, [&](int i) {
               return points[i].stretch * result_.dipole_weights[first + i];
             });
    };
    sums.double_energy = double_energy(result_.fields);
    sums.double_energy_change = double_energy(result_.changes);
  }

  void MeasureResidual(std::size_t k, int field, const Splitter& splitter,
                       ElementSums& sums) const {
    const TileElement& element = tree_.elements()[k];
    const Role& role = element.tile.role;
    const Condition::Kind kind = setting_.Traits(element.tile).kind;
    const int first = tree_.First(GridKind::kChecks, k);
    const int size = element.Size(GridKind::kChecks);
    std::array<Splitter::Values, 2> parts;
    std::array<Splitter::Values, 2> data_parts;
    splitter.Split(result_.residuals[field] + first, parts);
    const bool has_data =
        kind == Condition::Kind::kNeumann || !setting_.Traits(element.tile).is_uniform;
    if (has_data) splitter.Split(data_[field] + first, data_parts);
    // As with one potential a face.
    const auto [lowest, highest] = std::ranges::minmax(std::span(data_[field] + first, size));
    const bool is_level =
        kind != Condition::Kind::kNeumann && highest - lowest <= kRounding * std::abs(highest);
    const Flags at_tip = setting_.is_charges_only ? Flags() : ChecksAtTips(k);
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
        const TilePoint& at = tree_.points(GridKind::kChecks)[first + i];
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
        const double mass = setting_.is_charges_only ? squared / own_slope
                            : at_tip[i]              ? 0
                                                     : value * value * value * value;
        error.place += t * mass;
        all_mass += mass;
      }
      error.place = all_mass > 0 ? error.place / all_mass : 0;
      sums.squared_error += in_area;
      const bool is_conductor = setting_.Traits(element.tile).is_conductor();
      const Matrix& unknowns = is_conductor ? result_.fields.charges : result_.fields.potentials;
      error.looks_smooth =
          has_data && !is_level &&
          (data_error > kDataShare * error.value ||
           FallsFast(element, axis, unknowns[field] + tree_.First(GridKind::kNodes, k),
                     !is_conductor));
      // A wave along a thin strip has the energy of one on a wire. A source in the weaker medium
      // feels all of that medium's error.
      const bool is_felt = is_conductor || !result_.charge_weights.empty();
      const double stiffness = WeakerOf(role) * (is_felt ? 1 : WeakerOf(role) / MeanOf(role));
      error.energy = stiffness * (2 * wave_number * in_t + length / (2 * areas_[k]) * in_area);
      if (HasCorner(element)) error.energy *= CornerFactor(element, axis);
      // So it does beside an edge that waits for its grading.
      if (has_data && element.grading[axis].is_plain() &&
          IsSharp(element.tile, static_cast<Axis>(axis)))
        error.energy *= std::max(1, element.orders[axis] - 1);
      if (setting_.Traits(element.tile).is_uniform)
        sums.gap_energies[axis] = sums.charge_size / areas_[k] * in_area;
    }
  }

  absl::Status CheckBasins(std::size_t field, std::span<const ElementSums> sums) const {
    const Arrangement& arrangement = setting_.arrangement;
    struct Balance {
      double net = 0;
      double total = 0;
      double doubt = 0;
      std::size_t element = 0;
    };
    std::vector<Balance> balances(arrangement.basin_count);
    for (std::size_t k = 0; k < arrangement.source_basins.size(); ++k) {
      if (arrangement.source_basins[k] < 0) continue;
      const double charge = setting_.problem.statement().sources[k].charge / length_;
      balances[arrangement.source_basins[k]].net += charge;
      balances[arrangement.source_basins[k]].total += std::abs(charge);
    }
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const Tile& tile = TileAt(k);
      if (tile.basin < 0 || !IsInsulated(tile.role)) continue;
      Balance& balance = balances[tile.basin];
      balance = {
          balance.net + sums[k].charge, balance.total + sums[k].charge_size,
          balance.doubt + sums[k].flux_doubt +
              sums[k].charge_size * SurfaceError(tile) / std::sqrt(areas_[k]) +
              GivenDataError(setting_, tile, field) * WeakerOf(tile.role) * length_ * areas_[k],
          k};
    }
    for (const auto& [net, total, doubt, element] : balances) {
      const double allowed =
          std::min(doubt + std::max(tree_.tolerance(), setting_.arrangement.slack) * 30 * total,
                   kMostNetFlux * total);
      if (std::abs(net) <= allowed) continue;
      return absl::InvalidArgumentError(
          absl::StrFormat("the Neumann data and charges are incompatible: in the insulated region "
                          "beside %s at %s they add up to %.6g (and "
                          "their magnitudes to %.6g), but that must be 0 to within %.2g",
                          setting_.Traits(TileAt(element)).name,
                          setting_.Context().Place(TileAt(element).shape(0, 0)), net * length_,
                          total * length_, allowed * length_));
    }
    return absl::OkStatus();
  }

  double SurfaceError(const Tile& tile) const {
    return tile.is_flat ? 0
                        : setting_.problem.surface().patch_errors()[setting_.Context().Patch(tile)];
  }

  // The largest u on the surface. Where that is held at 0, what it would be without the surface.
  double SizeOf(std::span<const ElementSums> sums) const {
    double size = Norm(setting_.incident.Background({}).gradient) * Radius() /
                  std::max(setting_.arrangement.far_medium, kMinSurfaceSize);
    for (std::size_t k = 0; k < sums.size(); ++k) {
      size = std::max(size, sums[k].largest_potential);
      if (result_.incident.empty() || !setting_.Traits(TileAt(k)).is_conductor()) continue;
      for (int i = tree_.First(GridKind::kChecks, k); i < tree_.First(GridKind::kChecks, k + 1);
           ++i)
        size = std::max(size, std::abs(result_.incident[i]) /
                                  std::max(TileAt(k).role.front, TileAt(k).role.back));
    }
    return size;
  }

  // The sums over one condition's tiles.
  struct RegionSums {
    double charge = 0;
    double change = 0;
    double size = 0;
    double potential = 0;
    double area = 0;
    double permittivity = 0;
    // What the error of its charge is relative to.
    double scale = 0;
  };

  std::vector<RegionSums> SumByRegion(std::size_t field, std::span<const ElementSums> sums) const {
    const CheckedProblem& problem = setting_.problem;
    std::vector<RegionSums> regions(problem.layout.conditions.size());
    for (std::size_t k = 0; k < sums.size(); ++k) {
      RegionSums& region = regions[TileAt(k).role.condition];
      region.charge += sums[k].charge;
      region.change += sums[k].charge_change;
      region.size += sums[k].charge_size;
      region.potential += sums[k].potential;
      region.area += areas_[k];
      region.permittivity += areas_[k] * MeanOf(TileAt(k).role);
    }
    const double largest = std::ranges::max(regions, {}, &RegionSums::size).size;
    for (RegionSums& region : regions) {
      region.scale = problem.statement().capacitance
                         ? std::abs(regions[problem.driven[field]].charge)
                         : std::max({std::abs(region.charge), kNeutralCharge * region.size,
                                     kNegligibleCharge * largest});
    }
    return regions;
  }

  void Summarize(std::size_t field, std::span<const ElementSums> sums) {
    const CheckedProblem& problem = setting_.problem;
    const std::vector<RegionSums> regions = SumByRegion(field, sums);
    const double size = std::max(SizeOf(sums), std::numeric_limits<double>::min());
    SolvedField& summary = estimate_.fields.emplace_back();
    summary.iterations = result_.iterations;
    // The energy that the field has, roughly, and the least that one of this size can have.
    double stored = 0;
    double weakest = HUGE_VAL;
    double double_energy = setting_.incident.DoubleEnergy();
    double energy_size = 0;
    double energy_change = 0;
    double change = 0;
    double layers = 0;
    double all_charge = std::numeric_limits<double>::min();
    double corner_charge = 0;
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const Role& role = TileAt(k).role;
      const TileElement& element = tree_.elements()[k];
      all_charge += sums[k].charge_size;
      if (HasCorner(element) && std::ranges::min(element.orders) >= kHighOrder)
        corner_charge += sums[k].charge_size;
      stored += sums[k].charge_size * size;
      weakest = std::min(weakest, MeanOf(role));
      double_energy += sums[k].double_energy;
      energy_size += std::abs(sums[k].double_energy);
      energy_change += sums[k].double_energy_change;
      change = std::max(change, sums[k].largest_change / size);
      layers += sums[k].charge_size / (4 * kPi * Radius() * MeanOf(role) * size);
    }
    estimate_.cancellation = std::max(estimate_.cancellation, layers);
    if (problem.statement().capacitance) stored = regions[problem.driven[field]].scale;
    if (!problem.statement().capacitance)
      stored = std::max(stored / 2, weakest * size * size * Radius());
    if (!problem.statement().sources.empty()) {
      const double scale = std::max(std::abs(double_energy), kNegligibleCharge * energy_size);
      stored = scale > 0 ? scale : stored;
      change = std::abs(energy_change) / stored + (setting_.is_charges_only ? 0 : change);
    } else if (setting_.is_charges_only && problem.statement().capacitance) {
      change = 0;
    }
    summary.energy = double_energy * length_ / 2;
    std::vector<double> weights;
    for (std::size_t k = 0; k < regions.size(); ++k) {
      const RegionSums& region = regions[k];
      summary.charges.push_back(region.charge * length_);
      summary.potentials.push_back(region.area > 0 ? region.potential / region.area
                                                   : problem.DatumOf(k, field).constant);
      const bool counts = problem.layout.conditions[k].is_conductor() && region.scale > 0 &&
                          region.area > 0 && !setting_.arrangement.jump;
      if (counts) change = std::max(change, std::abs(region.change) / region.scale);
      // A conductor with a small charge has a small energy of its own: that of a sphere of its
      // area.
      const double own =
          region.scale * region.scale / (region.permittivity * std::sqrt(4 * kPi / region.area));
      weights.push_back(stored > 0 ? kEnergyFactor / (counts && !problem.statement().capacitance
                                                          ? std::min(stored, own / kNeutralCharge)
                                                          : stored)
                                   : 0);
    }
    RecordErrors(field, sums, weights, size);
    estimate_.overall_errors.back() +=
        std::lerp(kCorrectionRest, kRestAtCorner, corner_charge / all_charge) * change;
  }

  void RecordErrors(std::size_t field, std::span<const ElementSums> sums,
                    std::span<const double> weights, double size) {
    SolvedField& summary = estimate_.fields.back();
    double overall = 0;
    double fixed = 0;
    double largest = 0;
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const Tile& tile = TileAt(k);
      const double weight = weights[tile.role.condition];
      ElementError& error = estimate_.elements[k];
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
      const double slope =
          std::max(sums[k].slope, setting_.Traits(tile).is_interface() ? size / Radius() : 0);
      const double surface = SurfaceError(tile) * slope / size;
      const double data =
          GivenDataError(setting_, tile, field) / size *
          (setting_.Traits(tile).is_conductor() ? 1
                                                : length_ * kLastingPart * std::sqrt(areas_[k]));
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
    estimate_.sizes.push_back(size);
    estimate_.overall_errors.push_back(overall);
    estimate_.fixed_errors.push_back(fixed);
    estimate_.value_errors.push_back(std::max(largest, kRimFactor * summary.max_residual));
  }

  // The exact matrix is symmetric, so an entry or its mirror image is off by half their difference.
  void CompareWithTranspose() {
    const std::vector<std::size_t>& driven = setting_.problem.driven;
    const auto entry = [&](std::size_t i, std::size_t j) {
      return estimate_.fields[j].charges[driven[i]];
    };
    for (std::size_t i = 0; i < driven.size(); ++i) {
      for (std::size_t j = 0; j < driven.size() && entry(i, i) > 0; ++j)
        estimate_.overall_errors[i] = std::max(estimate_.overall_errors[i],
                                               std::abs(entry(i, j) - entry(j, i)) / entry(i, i));
    }
  }

  const Setting& setting_;
  const TileTree& tree_;
  const Matrix& data_;
  const RoundResult& result_;
  double length_;
  std::vector<double> areas_;
  Estimate estimate_;
};

}  // namespace

absl::StatusOr<Estimate> EstimateErrors(const Setting& setting, const TileTree& tree,
                                        const Matrix& data, const RoundResult& result,
                                        const TileWork& work) {
  return Estimator(setting, tree, data, result).Run(work);
}

}  // namespace layerpot::core
