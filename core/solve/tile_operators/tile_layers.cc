#include "core/solve/tile_operators/tile_layers.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/runtime/parallel.h"
#include "core/solve/tile_operators/rectangle_rule.h"
#include "core/solve/tile_operators/tile_moments.h"

namespace layerpot::core {

namespace {

// Leaves are computed this many at a time, and then added up in their order, so that the result
// does not depend on the threads.
constexpr std::size_t kLeavesAtOnce = 128;
// A rule errs by this many times less on S than on D, whose kernel is sharper.
constexpr double kSingleLayerSlack = 20;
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
      blocks_(tree.clusters().size()),
      projections_(tree.elements().size()) {
  for (std::size_t k = 0; k < projections_.size(); ++k) {
    const TileElement& element = tree.elements()[k];
    const bool is_graded = !element.grading[0].is_plain() || !element.grading[1].is_plain();
    if (has_unknown_charge_[k] && is_graded && !IsRectangle(element.tile))
      projections_[k] = GridMap::Projection(element);
  }
}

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

// The points where a leaf's layers are wanted, and how their values make up the columns of its
// block.
class TileLayers::Targets {
 public:
  Targets(const TileLayers& layers, std::uint32_t leaf, GridKind kind)
      : layers_(layers), kind_(kind) {
    const TileTree& tree = layers.tree_;
    int count = 0;
    for (const std::uint32_t other : tree.clusters()[leaf].near) {
      const TileTree::Cluster& cluster = tree.clusters()[other];
      for (std::uint32_t k = cluster.begin; k < cluster.end; ++k) {
        if (other == leaf && k == cluster.begin) first_own_ = places_.size();
        places_.push_back({k, count, cols_});
        is_direct_ = is_direct_ && GridOf(k) == kind;
        count += tree.elements()[k].Size(GridOf(k));
        cols_ += tree.elements()[k].Size(kind);
      }
      count = static_cast<int>(PadToLanes(count));
      cols_ = static_cast<int>(PadToLanes(cols_));
    }
    points_ = Matrix::Unfilled(3, count);
    for (int axis = 0; axis < 3; ++axis) std::fill_n(points_[axis], count, kNowhere);
    for (const auto& [k, first, col] : places_) {
      const GridKind grid = GridOf(k);
      const TilePoint* from = &tree.points(grid)[tree.First(grid, k)];
      for (int i = 0; i < tree.First(grid, k + 1) - tree.First(grid, k); ++i) {
        for (int axis = 0; axis < 3; ++axis) points_[axis][first + i] = from[i].point[axis];
      }
    }
  }

  const Matrix& points() const { return points_; }
  GridKind GridOf(std::size_t element) const {
    return layers_.projections_[element] ? GridKind::kChecks : kind_;
  }
  // The first point of the leaf's element `index`, counting from its first.
  int FirstOfOwn(std::size_t index) const { return places_[first_own_ + index].first; }

  Matrix ToColumns(Matrix values) const {
    if (is_direct_) return values;
    Matrix columns(values.rows(), cols_);
    for (int row = 0; row < values.rows(); ++row) {
      for (const auto& [k, first, col] : places_) {
        if (const std::optional<GridMap>& map = layers_.projections_[k]) {
          map->Apply(values[row] + first, columns[row] + col);
        } else {
          std::copy_n(values[row] + first,
                      layers_.tree_.First(kind_, k + 1) - layers_.tree_.First(kind_, k),
                      columns[row] + col);
        }
      }
    }
    return columns;
  }

 private:
  struct Place {
    std::uint32_t element;
    int first;
    int col;
  };

  const TileLayers& layers_;
  GridKind kind_;
  std::vector<Place> places_;
  std::size_t first_own_ = 0;
  Matrix points_;
  int cols_ = 0;
  // Whether the points are the columns.
  bool is_direct_ = true;
};

Matrix TileLayers::Integrate(std::uint32_t index, const TileDensities& densities, GridKind kind,
                             Matrix* kept) const {
  const TileTree::Cluster& leaf = tree_.clusters()[index];
  const Targets targets(*this, index, kind);
  const int cols = targets.points().cols();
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
