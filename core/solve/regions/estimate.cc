#include "core/solve/regions/estimate.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/solve/regions/boundary_data.h"
#include "core/solve/regions/element_sums.h"

namespace layerpot::core {

namespace {

// A charge that is less than this part of its own magnitude's integral counts as 0, and so does one
// that is less than the second of the largest. Its error is then relative to those.
constexpr double kNeutralCharge = 0.1;
constexpr double kNegligibleCharge = 1e-3;
// The error that expansions leave in a charge, over their tolerance.
constexpr double kExpansionError = 2;
// Data of one sign are never taken as compatible, however coarse they are.
constexpr double kMostNetFlux = 0.9;

class Estimator {
 public:
  Estimator(const Setting& setting, const TileTree& tree, const Matrix& data,
            const RoundResult& result)
      : setting_(setting),
        tree_(tree),
        data_(data),
        result_(result),
        length_(setting.problem.surface().units().length),
        measures_(setting, tree, data, result) {}

  absl::StatusOr<Estimate> Run(const TileWork& work) {
    // Fields share the maps between the grids, as far as their sums are small.
    constexpr int kFieldsAtOnce = 8;
    estimate_.elements.resize(tree_.elements().size());
    for (int first = 0; first < data_.rows(); first += kFieldsAtOnce) {
      const auto sums =
          measures_.Measure(first, std::min(kFieldsAtOnce, data_.rows() - first), work);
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
              sums[k].charge_size * measures_.SurfaceError(k) / std::sqrt(measures_.area(k)) +
              GivenDataError(setting_, tile, field) * WeakerOf(tile.role) * length_ *
                  measures_.area(k),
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
      region.area += measures_.area(k);
      region.permittivity += measures_.area(k) * MeanOf(TileAt(k).role);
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
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const Role& role = TileAt(k).role;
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
      weights.push_back(stored > 0 ? 1 / (counts && !problem.statement().capacitance
                                              ? std::min(stored, own / kNeutralCharge)
                                              : stored)
                                   : 0);
    }
    measures_.Record(
        sums, size, [&](std::size_t k) { return weights[TileAt(k).role.condition]; },
        [&](std::size_t k) { return GivenDataError(setting_, TileAt(k), field); }, estimate_);
    estimate_.overall_errors.back() += measures_.CorrectionRest(sums) * change;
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
  ElementMeasures measures_;
  Estimate estimate_;
};

}  // namespace

absl::StatusOr<Estimate> EstimateErrors(const Setting& setting, const TileTree& tree,
                                        const Matrix& data, const RoundResult& result,
                                        const TileWork& work) {
  return Estimator(setting, tree, data, result).Run(work);
}

}  // namespace layerpot::core
