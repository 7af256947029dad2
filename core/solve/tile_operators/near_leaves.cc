#include "core/solve/tile_operators/near_leaves.h"

#include <algorithm>

#include "core/runtime/parallel.h"
#include "core/solve/tile_operators/rectangle_rule.h"

namespace layerpot::core {
namespace {

// Leaves are computed this many at a time, and then added up in their order, so that the result
// does not depend on the threads.
constexpr std::size_t kLeavesAtOnce = 128;
// Fills a vector of targets. It is far from all, in working units.
constexpr double kNowhere = 1e3;

}  // namespace

NearLeaves::NearLeaves(const TileTree& tree, const std::vector<bool>& has_unknown_charge)
    : tree_(tree), projections_(tree.elements().size()) {
  for (std::size_t k = 0; k < projections_.size(); ++k) {
    const TileElement& element = tree.elements()[k];
    const bool is_graded = !element.grading[0].is_plain() || !element.grading[1].is_plain();
    if (has_unknown_charge[k] && is_graded && !IsRectangle(element.tile))
      projections_[k] = GridMap::Projection(element);
  }
}

Matrix NearLeaves::Sum(int rows, GridKind kind, const TileWork& work,
                       absl::FunctionRef<Matrix(std::uint32_t)> near) const {
  Matrix values(rows, tree_.Count(kind));
  // One thread adds each part while it is still in the cache.
  const std::size_t at_once = work.threads == 1 ? 1 : kLeavesAtOnce;
  std::vector<Matrix> parts(at_once);
  for (std::size_t first = 0; first < tree_.leaves().size(); first += at_once) {
    const auto leaves =
        tree_.leaves().subspan(first, std::min(at_once, tree_.leaves().size() - first));
    ParallelFor(leaves.size(), work.threads, [&](std::size_t k) { parts[k] = near(leaves[k]); });
    work.poll();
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

NearLeaves::Targets::Targets(const NearLeaves& leaves, std::uint32_t leaf, GridKind kind)
    : leaves_(leaves), kind_(kind) {
  const TileTree& tree = leaves.tree_;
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

Matrix NearLeaves::Targets::ToColumns(Matrix values) const {
  if (is_direct_) return values;
  Matrix columns(values.rows(), cols_);
  for (int row = 0; row < values.rows(); ++row) {
    for (const auto& [k, first, col] : places_) {
      if (const std::optional<GridMap>& map = leaves_.projections_[k]) {
        map->Apply(values[row] + first, columns[row] + col);
      } else {
        std::copy_n(values[row] + first,
                    leaves_.tree_.First(kind_, k + 1) - leaves_.tree_.First(kind_, k),
                    columns[row] + col);
      }
    }
  }
  return columns;
}

int NearLeaves::Column(std::uint32_t source, std::uint32_t target) const {
  int col = 0;
  for (const std::uint32_t other : tree_.clusters()[source].near) {
    if (other == target) return col;
    col += static_cast<int>(PadToLanes(tree_.Count(GridKind::kNodes, tree_.clusters()[other])));
  }
  return -1;
}

}  // namespace layerpot::core
