#include "core/solve/regions/tile_system.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {

namespace {

constexpr GridKind kNodes = GridKind::kNodes;
constexpr GridKind kChecks = GridKind::kChecks;

// GMRES takes at most this many fields at a time, and fewer where their vectors would be large.
constexpr int kMostFieldsAtOnce = 16;
constexpr int kMostNumbersAtOnce = 1 << 20;
// The media do not fit if the mean of eps on a tile is off by this part of the largest step.
constexpr double kMostMisfit = 0.2;
// That is not asked of a tile that is narrower than this many times the slack.
constexpr double kLeastWidth = 100;

std::vector<bool> ConductorsOf(const Setting& setting, const TileTree& tree) {
  std::vector<bool> flags;
  for (const TileElement& element : tree.elements())
    flags.push_back(setting.Traits(element.tile).is_conductor());
  return flags;
}

}  // namespace

TileSystem::TileSystem(const Setting& setting, const TileTree& tree, const TileWork& work)
    : setting_(setting),
      tree_(tree),
      work_(work),
      far_medium_(setting.arrangement.far_medium),
      layers_(tree, ConductorsOf(setting, tree), work) {
  for (const TileElement& element : tree.elements()) {
    const Role& role = element.tile.role;
    has_steps_ = has_steps_ || StepOf(role) != 0;
    steps_.insert(steps_.end(), element.Size(), StepOf(role));
    stated_means_.insert(stated_means_.end(), element.Size(), MeanOf(role));
    is_conductor_.insert(is_conductor_.end(), element.Size(),
                         setting.Traits(element.tile).is_conductor());
  }
  means_ = stated_means_;
}

TileDensities TileSystem::DensitiesOf(const TileFields& fields) const {
  if (!has_steps_) return {fields.charges, {}};
  const int rows = fields.charges.rows();
  const int cols = fields.charges.cols();
  TileDensities densities{Matrix(rows + 1, cols), Matrix(rows + 1, cols)};
  for (int row = 0; row < rows; ++row) {
    std::copy_n(fields.charges[row], cols, densities.charges[row]);
    for (int i = 0; i < cols; ++i)
      densities.dipoles[row][i] = steps_[i] * fields.potentials[row][i];
  }
  std::ranges::copy(steps_, densities.dipoles[rows]);
  return densities;
}

// An interface with a loose end stands for one that goes on, so the stated means hold there.
absl::Status TileSystem::FindMeans(const double* steps_layer) {
  if (setting_.arrangement.loose_end) {
    std::vector<double> rests(stated_means_.size());
    for (std::size_t i = 0; i < rests.size(); ++i) rests[i] = stated_means_[i] - steps_layer[i];
    std::ranges::nth_element(rests, rests.begin() + std::ssize(rests) / 2);
    far_medium_ = rests[rests.size() / 2];
    return absl::OkStatus();
  }
  const double largest =
      std::abs(std::ranges::max(steps_, {}, [](double x) { return std::abs(x); }));
  for (std::size_t k = 0; k < tree_.elements().size(); ++k) {
    double misfit = 0;
    double area = 0;
    for (int i = tree_.First(kNodes, k); i < tree_.First(kNodes, k + 1); ++i) {
      means_[i] = far_medium_ + steps_layer[i];
      const double weight = tree_.points(kNodes)[i].weight * tree_.points(kNodes)[i].stretch;
      misfit += weight * std::abs(means_[i] - stated_means_[i]);
      area += weight;
    }
    const Tile& tile = tree_.elements()[k].tile;
    const double width = area / (tile.Length(Axis::kU) + tile.Length(Axis::kV));
    if (misfit <= kMostMisfit * largest * area || width < kLeastWidth * setting_.arrangement.slack)
      continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("the permittivities contradict each other beside %s at %s: a surface "
                        "passes from one medium into another "
                        "there. Only flat faces are cut where they cross, so let the mesh have an "
                        "edge along the crossing",
                        setting_.Traits(tile).name, setting_.Context().Place(tile.shape(0, 0))));
  }
  return absl::OkStatus();
}

std::vector<double> TileSystem::BasinMeans(const double* potentials) const {
  std::vector<double> means(setting_.arrangement.basin_count);
  std::vector<double> areas(means.size());
  for (std::size_t k = 0; k < tree_.elements().size() && !means.empty(); ++k) {
    const Tile& tile = tree_.elements()[k].tile;
    for (int i = tree_.First(kNodes, k);
         i < tree_.First(kNodes, k + 1) && tile.basin >= 0 && IsInsulated(tile.role); ++i) {
      const double weight = tree_.points(kNodes)[i].weight * tree_.points(kNodes)[i].stretch;
      means[tile.basin] += weight * potentials[i];
      areas[tile.basin] += weight;
    }
  }
  for (std::size_t basin = 0; basin < means.size(); ++basin) means[basin] /= areas[basin];
  return means;
}

void TileSystem::CenterBasins(Matrix& potentials) const {
  for (int row = 0; row < potentials.rows(); ++row) {
    const std::vector<double> means = BasinMeans(potentials[row]);
    for (std::size_t k = 0; k < tree_.elements().size(); ++k) {
      const int basin = tree_.elements()[k].tile.basin;
      for (int i = tree_.First(kNodes, k); i < tree_.First(kNodes, k + 1) && basin >= 0; ++i)
        potentials[row][i] -= means[basin];
    }
  }
}

void TileSystem::SubtractPotentials(const double* at_nodes, const double* on_grid,
                                    std::span<const double> means, GridKind kind,
                                    double* layers) const {
  for (std::size_t i = 0; i < means.size(); ++i) layers[i] -= means[i] * on_grid[i];
  const std::vector<double> levels = BasinMeans(at_nodes);
  for (std::size_t k = 0; k < tree_.elements().size() && !levels.empty(); ++k) {
    const Tile& tile = tree_.elements()[k].tile;
    for (int i = tree_.First(kind, k);
         i < tree_.First(kind, k + 1) && tile.basin >= 0 && IsInsulated(tile.role); ++i)
      layers[i] -= MeanOf(tile.role) * levels[tile.basin];
  }
}

absl::StatusOr<Matrix> TileSystem::Assemble(const TileFields& known) {
  const int rows = known.charges.rows();
  const Matrix all = layers_.Assemble(DensitiesOf(known));
  if (has_steps_) {
    if (absl::Status status = FindMeans(all[rows]); !status.ok()) return status;
  }
  Matrix residuals(rows, all.cols());
  for (int row = 0; row < rows; ++row) {
    std::copy_n(all[row], all.cols(), residuals[row]);
    SubtractPotentials(known.potentials[row], known.potentials[row], means_, kNodes,
                       residuals[row]);
  }
  std::vector<double> diagonal(means_.size());
  std::vector<double> factors(means_.size());
  for (std::size_t i = 0; i < means_.size(); ++i) {
    diagonal[i] = is_conductor_[i] ? 0 : -means_[i];
    factors[i] = is_conductor_[i] ? 1 : steps_[i];
  }
  inverse_ = layers_.Inverse(factors, diagonal);
  return residuals;
}

Matrix TileSystem::Multiply(const Matrix& unknowns) const {
  Matrix densities = unknowns;
  for (int row = 0; row < unknowns.rows(); ++row) {
    for (int i = 0; i < unknowns.cols(); ++i) densities[row][i] *= is_conductor_[i] ? 1 : steps_[i];
  }
  Matrix product = layers_.Multiply(densities);
  std::vector<double> potentials(unknowns.cols());
  for (int row = 0; row < unknowns.rows(); ++row) {
    for (int i = 0; i < unknowns.cols(); ++i)
      potentials[i] = is_conductor_[i] ? 0 : unknowns[row][i];
    SubtractPotentials(potentials.data(), potentials.data(), means_, kNodes, product[row]);
  }
  return product;
}

std::vector<double> TileSystem::Sizes(const Matrix& residuals) const {
  std::vector<double> sizes;
  for (int row = 0; row < residuals.rows(); ++row) {
    double sum = 0;
    for (int i = 0; i < residuals.cols(); ++i)
      sum += std::pow(residuals[row][i] / stated_means_[i], 2);
    sizes.push_back(std::sqrt(sum / residuals.cols()));
  }
  return sizes;
}

absl::StatusOr<TileFields> TileSystem::Cancel(
    const Matrix& residuals, double tolerance, std::span<const double> floors, int max_iterations,
    absl::FunctionRef<void(const SolveProgress&)> report) {
  const int cols = residuals.cols();
  TileFields change{Matrix(residuals.rows(), cols), Matrix(residuals.rows(), cols)};
  std::vector<double> goals = Sizes(residuals);
  for (std::size_t row = 0; row < goals.size(); ++row)
    goals[row] = std::max(tolerance * goals[row], floors[row]);
  const auto scaled = [&](Matrix values, bool is_up) {
    for (int row = 0; row < values.rows(); ++row) {
      for (int i = 0; i < cols; ++i)
        values[row][i] =
            is_up ? values[row][i] * stated_means_[i] : values[row][i] / stated_means_[i];
    }
    return values;
  };
  const auto precondition = [&](const Matrix& values) {
    return inverse_->Apply(scaled(values, true));
  };
  const int at_once = std::clamp(kMostNumbersAtOnce / cols, 1, kMostFieldsAtOnce);
  for (int first = 0; first < residuals.rows(); first += at_once) {
    Matrix rhs(std::min(at_once, residuals.rows() - first), cols);
    for (int row = 0; row < rhs.rows(); ++row) std::copy_n(residuals[first + row], cols, rhs[row]);
    Matrix solution;
    const GmresSummary summary = SolveGmresTogether(
        [&](const Matrix& values) { return scaled(Multiply(precondition(values)), false); },
        scaled(std::move(rhs), false), std::span(goals).subspan(first), max_iterations,
        [&](const GmresSummary& now) {
          report({.stage = SolveProgress::Stage::kIterations,
                  .field = static_cast<std::size_t>(first),
                  .iteration = now.iterations,
                  .residual = now.residual});
        },
        solution);
    iterations_ = std::max(iterations_, summary.iterations);
    if (!summary.converged) return NotConverged(summary, cols, tolerance);
    solution = precondition(solution);
    for (int row = 0; row < solution.rows(); ++row) {
      for (int i = 0; i < cols; ++i)
        (is_conductor_[i] ? change.charges : change.potentials)[first + row][i] = -solution[row][i];
    }
  }
  return change;
}

Matrix TileSystem::Check(const TileFields& fields) const {
  const int rows = fields.charges.rows();
  const Matrix all = layers_.Check(DensitiesOf(fields));
  const bool has_own_means = has_steps_ && !setting_.arrangement.loose_end;
  std::vector<double> means(all.cols());
  Matrix potentials(rows, all.cols());
  ParallelFor(tree_.elements().size(), work_.threads, [&](std::size_t k) {
    const TileElement& element = tree_.elements()[k];
    for (int i = tree_.First(kChecks, k); i < tree_.First(kChecks, k + 1); ++i)
      means[i] = has_own_means ? far_medium_ + all[rows][i] : MeanOf(element.tile.role);
    const GridMap map = GridMap::Interpolation(element, element.GridAlong(Axis::kU, kChecks),
                                               element.GridAlong(Axis::kV, kChecks));
    for (int row = 0; row < rows; ++row)
      map.Apply(fields.potentials[row] + tree_.First(kNodes, k),
                potentials[row] + tree_.First(kChecks, k));
  });
  Matrix residuals(rows, all.cols());
  for (int row = 0; row < rows; ++row) {
    std::copy_n(all[row], all.cols(), residuals[row]);
    SubtractPotentials(fields.potentials[row], potentials[row], means, kChecks, residuals[row]);
  }
  return residuals;
}

}  // namespace layerpot::core
