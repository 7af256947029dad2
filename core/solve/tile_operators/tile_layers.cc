#include "core/solve/tile_operators/tile_layers.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/solve/tile_operators/tile_moments.h"

namespace layerpot::core {

namespace {

// A rule errs by this many times less on S than on D, whose kernel is sharper.
constexpr double kSingleLayerSlack = 20;

Matrix ColumnsOf(const Matrix& matrix, int first, int count) {
  Matrix part = Matrix::Unfilled(matrix.rows(), count);
  for (int row = 0; row < matrix.rows(); ++row) std::copy_n(matrix[row] + first, count, part[row]);
  return part;
}

bool HasAny(const Matrix& matrix, int first, int count) {
  for (int row = 0; row < matrix.rows(); ++row) {
    if (std::any_of(matrix[row] + first, matrix[row] + first + count,
                    [](double x) { return x != 0; }))
      return true;
  }
  return false;
}

}  // namespace

TileLayers::TileLayers(const TileTree& tree, std::vector<bool> has_unknown_charge, TileWork work)
    : tree_(tree),
      has_unknown_charge_(std::move(has_unknown_charge)),
      work_(std::move(work)),
      tables_{RuleTable(kSingleLayerSlack * tree.tolerance()), RuleTable(tree.tolerance())},
      multipoles_(tree, work_.threads),
      blocks_(tree.clusters().size()),
      leaves_(tree, has_unknown_charge_) {}

Matrix TileLayers::Integrate(std::uint32_t index, const TileDensities& densities, GridKind kind,
                             Matrix* kept) const {
  const TileTree::Cluster& leaf = tree_.clusters()[index];
  const NearLeaves::Targets targets(leaves_, index, kind);
  const int cols = targets.points().cols();
  const int first = tree_.First(GridKind::kNodes, leaf.begin);
  if (kept != nullptr) *kept = Matrix::Unfilled(tree_.Count(GridKind::kNodes, leaf), cols);
  Matrix sums;
  std::array<Matrix, 2> scratch;
  for (std::uint32_t k = leaf.begin; k < leaf.end; ++k) {
    const int own = tree_.First(GridKind::kNodes, k);
    const int size = tree_.elements()[k].Size();
    const std::array<const Matrix*, 2> given = {&densities.charges, &densities.dipoles};
    const int unknown = has_unknown_charge_[k] ? 0 : 1;
    std::array<Matrix*, 2> blocks = {};
    std::array<int, 2> rows = {};
    std::array<bool, 2> is_given = {};
    for (const int layer : {0, 1}) {
      is_given[layer] = HasAny(*given[layer], own, size);
      if (kept != nullptr && layer == unknown) {
        blocks[layer] = kept;
        rows[layer] = own - first;
      } else if (is_given[layer]) {
        if (scratch[layer].rows() < size) scratch[layer] = Matrix::Unfilled(size, cols);
        blocks[layer] = &scratch[layer];
      }
    }
    if (blocks[0] == nullptr && blocks[1] == nullptr) continue;
    TileMoments(tree_.elements()[k], tables_[blocks[1] != nullptr ? 1 : 0],
                {targets.points(), targets.FirstOfOwn(k - leaf.begin), targets.GridOf(k), blocks[0],
                 rows[0], blocks[1], rows[1]});
    for (const int layer : {0, 1}) {
      if (!is_given[layer]) continue;
      if (sums.rows() == 0) sums = Matrix(densities.field_count(), cols);
      AddProduct(ColumnsOf(*given[layer], own, size), *blocks[layer], rows[layer], sums);
    }
  }
  if (kept != nullptr) *kept = targets.ToColumns(std::move(*kept));
  return targets.ToColumns(std::move(sums));
}

Matrix TileLayers::Assemble(const TileDensities& known) {
  const ExpectedBytes expected(tree_.NearEntries() * sizeof(double));
  bytes_ += tree_.NearEntries() * sizeof(double);
  Matrix values = leaves_.Sum(
      known.field_count(), GridKind::kNodes, work_,
      [&](std::uint32_t leaf) { return Integrate(leaf, known, GridKind::kNodes, &blocks_[leaf]); });
  const int count = tree_.Count(GridKind::kNodes);
  if (HasAny(known.charges, 0, count) || HasAny(known.dipoles, 0, count))
    multipoles_.AddTo(known, GridKind::kNodes, work_, values);
  return values;
}

Matrix TileLayers::Multiply(const Matrix& unknowns) const {
  Matrix values = leaves_.Sum(unknowns.rows(), GridKind::kNodes, work_, [&](std::uint32_t leaf) {
    const int first = tree_.First(GridKind::kNodes, tree_.clusters()[leaf].begin);
    return core::Multiply(ColumnsOf(unknowns, first, blocks_[leaf].rows()), blocks_[leaf]);
  });
  if (!tree_.has_far_pairs()) return values;
  TileDensities densities;
  for (std::size_t k = 0; k < has_unknown_charge_.size(); ++k) {
    Matrix& layer = has_unknown_charge_[k] ? densities.charges : densities.dipoles;
    if (layer.rows() == 0) layer = Matrix(unknowns.rows(), unknowns.cols());
    const int first = tree_.First(GridKind::kNodes, k);
    for (int row = 0; row < unknowns.rows(); ++row)
      std::copy_n(unknowns[row] + first, tree_.elements()[k].Size(), layer[row] + first);
  }
  multipoles_.AddTo(densities, GridKind::kNodes, work_, values);
  return values;
}

Matrix TileLayers::Check(const TileDensities& densities) const {
  Matrix values = leaves_.Sum(
      densities.field_count(), GridKind::kChecks, work_,
      [&](std::uint32_t leaf) { return Integrate(leaf, densities, GridKind::kChecks, nullptr); });
  multipoles_.AddTo(densities, GridKind::kChecks, work_, values);
  return values;
}

std::unique_ptr<const NearInverse> TileLayers::Inverse(std::span<const double> factors,
                                                       std::span<const double> diagonal) const {
  const auto points = tree_.points(GridKind::kNodes);
  const auto fill = [&](const NearInverse::Row& source, double* entries) {
    const int node = source.members[source.index].node;
    const double* row = blocks_[source.members[source.index].leaf][source.row];
    // Between leaves that are far from each other, a node stands for its polynomial.
    const double charge = has_unknown_charge_[source.members[source.index].element]
                              ? points[node].weight / (4 * kPi)
                              : 0;
    for (std::size_t i = 0; i < source.members.size(); ++i) {
      entries[i] = factors[node] *
                   (source.columns[i] >= 0
                        ? row[source.columns[i]]
                        : charge / Norm(points[source.members[i].node].point - points[node].point));
    }
    entries[source.index] += diagonal[node];
  };
  return std::make_unique<const NearInverse>(tree_, leaves_, 1, fill, work_);
}

}  // namespace layerpot::core
