#include "core/solve/tile_operators/tile_layers.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/runtime/parallel.h"
#include "core/solve/tile_operators/tile_moments.h"

namespace layerpot::core {

namespace {

// Leaves are computed this many at a time, and then added up in their order, so that the result
// does not depend on the threads.
constexpr std::size_t kLeavesAtOnce = 128;
// A rule errs by this many times less on S than on D, whose kernel is sharper.
const double kSingleLayerSlack =
    getenv("kSingleLayerSlack") ? atof(getenv("kSingleLayerSlack")) : 20;
// Fills a vector of targets. It is far from all, in working units.
constexpr double kNowhere = 1e3;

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
      blocks_(tree.clusters().size()) {}

template <typename Near>
Matrix TileLayers::SumOverLeaves(int fields, GridKind kind, const Near& near) const {
  Matrix values(fields, tree_.Count(kind));
  // One thread adds each part while it is still in the cache.
  const std::size_t at_once = work_.threads == 1 ? 1 : kLeavesAtOnce;
  std::vector<Matrix> parts(at_once);
  for (std::size_t first = 0; first < tree_.leaves().size(); first += at_once) {
    const auto leaves =
        tree_.leaves().subspan(first, std::min(at_once, tree_.leaves().size() - first));
    ParallelFor(leaves.size(), work_.threads, [&](std::size_t k) { parts[k] = near(leaves[k]); });
    work_.poll();
    for (std::size_t k = 0; k < leaves.size(); ++k) {
      for (int field = 0; field < parts[k].rows(); ++field) {
        const double* from = parts[k][field];
        for (const std::uint32_t index : tree_.clusters()[leaves[k]].near) {
          const TileTree::Cluster& target = tree_.clusters()[index];
          const int count = tree_.Count(kind, target);
          double* to = values[field] + tree_.First(kind, target.begin);
          for (int i = 0; i < count; ++i) to[i] += from[i];
          from += PadToLanes(count);
        }
      }
    }
  }
  return values;
}

Matrix TileLayers::Integrate(std::uint32_t index, const TileDensities& densities, GridKind kind,
                             Matrix* kept) const {
  const TileTree::Cluster& leaf = tree_.clusters()[index];
  int cols = 0;
  for (const std::uint32_t other : leaf.near)
    cols += static_cast<int>(PadToLanes(tree_.Count(kind, tree_.clusters()[other])));
  Matrix targets = Matrix::Unfilled(3, cols);
  int first_own = 0;
  for (int col = 0; const std::uint32_t other : leaf.near) {
    const TileTree::Cluster& target = tree_.clusters()[other];
    const auto points =
        tree_.points(kind).subspan(tree_.First(kind, target.begin), tree_.Count(kind, target));
    if (other == index) first_own = col - tree_.First(kind, leaf.begin);
    for (std::size_t i = 0; i < PadToLanes(points.size()); ++i, ++col) {
      for (int axis = 0; axis < 3; ++axis)
        targets[axis][col] = i < points.size() ? points[i].point[axis] : kNowhere;
    }
  }
  const int first = tree_.First(GridKind::kNodes, leaf.begin);
  if (kept != nullptr) *kept = Matrix::Unfilled(tree_.Count(GridKind::kNodes, leaf), cols);
  Matrix sums;
  std::array<Matrix, 2> scratch;
  for (std::uint32_t k = leaf.begin; k < leaf.end; ++k) {
    const int own = tree_.First(GridKind::kNodes, k);
    const int size = tree_.elements()[k].Size();
    const std::array<const Matrix*, 2> given = {&densities.charges, &densities.dipoles};
    const int unknown = kept == nullptr ? -1 : has_unknown_charge_[k] ? 0 : 1;
    std::array<Matrix*, 2> blocks = {};
    std::array<int, 2> rows = {};
    std::array<bool, 2> is_given = {};
    for (const int layer : {0, 1}) {
      is_given[layer] = HasAny(*given[layer], own, size);
      if (layer == unknown) {
        blocks[layer] = kept;
        rows[layer] = own - first;
      } else if (is_given[layer]) {
        if (scratch[layer].rows() < size) scratch[layer] = Matrix::Unfilled(size, cols);
        blocks[layer] = &scratch[layer];
      }
    }
    if (blocks[0] == nullptr && blocks[1] == nullptr) continue;
    TileMoments(
        tree_.elements()[k], tables_[blocks[1] != nullptr ? 1 : 0],
        {targets, first_own + tree_.First(kind, k), kind, blocks[0], rows[0], blocks[1], rows[1]});
    for (const int layer : {0, 1}) {
      if (!is_given[layer]) continue;
      if (sums.rows() == 0) sums = Matrix(densities.field_count(), cols);
      AddProduct(ColumnsOf(*given[layer], own, size), *blocks[layer], rows[layer], sums);
    }
  }
  return sums;
}

Matrix TileLayers::Assemble(const TileDensities& known) {
  const ExpectedBytes expected(tree_.NearEntries() * sizeof(double));
  bytes_ += tree_.NearEntries() * sizeof(double);
  Matrix values = SumOverLeaves(known.field_count(), GridKind::kNodes, [&](std::uint32_t leaf) {
    return Integrate(leaf, known, GridKind::kNodes, &blocks_[leaf]);
  });
  const int count = tree_.Count(GridKind::kNodes);
  if (HasAny(known.charges, 0, count) || HasAny(known.dipoles, 0, count))
    multipoles_.AddTo(known, GridKind::kNodes, work_, values);
  return values;
}

Matrix TileLayers::Multiply(const Matrix& unknowns) const {
  Matrix values = SumOverLeaves(unknowns.rows(), GridKind::kNodes, [&](std::uint32_t leaf) {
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
  Matrix values = SumOverLeaves(
      densities.field_count(), GridKind::kChecks,
      [&](std::uint32_t leaf) { return Integrate(leaf, densities, GridKind::kChecks, nullptr); });
  multipoles_.AddTo(densities, GridKind::kChecks, work_, values);
  return values;
}

int TileLayers::Column(std::uint32_t source, std::uint32_t target) const {
  int col = 0;
  for (const std::uint32_t other : tree_.clusters()[source].near) {
    if (other == target) return col;
    col += static_cast<int>(PadToLanes(tree_.Count(GridKind::kNodes, tree_.clusters()[other])));
  }
  return -1;
}

}  // namespace layerpot::core
