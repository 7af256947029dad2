#include "core/solve/tile_operators/near_inverse.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/math/elimination.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {

namespace {

// Each node of a leaf names this many of the nearest nodes beyond the leaf.
constexpr int kNearestNodes = 4;
// Of those, a leaf takes up to this many for each of its own, and a few more.
constexpr int kOverlapPerNode = 2;
constexpr int kLeastOverlap = 16;
// With several components a node, the elimination would otherwise outweigh all iterations.
constexpr int kOverlapPerVector = 1;

using Member = NearInverse::Member;

// The nodes of a leaf and those round it, ascending.
std::vector<Member> Neighbourhood(const TileTree& tree, std::uint32_t index, int components) {
  const auto points = tree.points(GridKind::kNodes);
  const TileTree::Cluster& leaf = tree.clusters()[index];
  std::vector<Member> own;
  std::vector<std::pair<double, Member>> others;
  for (const std::uint32_t near : leaf.near) {
    for (std::uint32_t k = tree.clusters()[near].begin; k < tree.clusters()[near].end; ++k) {
      for (int node = tree.First(GridKind::kNodes, k); node < tree.First(GridKind::kNodes, k + 1);
           ++node) {
        const double distance = Norm(points[node].point - leaf.bounds.center);
        if (near == index) own.push_back({node, near, k});
        if (near != index && distance < 2 * leaf.bounds.radius)
          others.push_back({distance, {node, near, k}});
      }
    }
  }
  std::vector<std::array<std::pair<double, std::size_t>, kNearestNodes>> nearest(own.size());
  for (std::size_t i = 0; i < own.size(); ++i) {
    nearest[i].fill({HUGE_VAL, 0});
    for (std::size_t j = 0; j < others.size(); ++j) {
      std::pair entry(SquaredNorm(points[others[j].second.node].point - points[own[i].node].point),
                      j);
      if (entry.first >= nearest[i].back().first) continue;
      for (auto& kept : nearest[i]) {
        if (entry.first < kept.first) std::swap(entry, kept);
      }
    }
  }
  const std::size_t most =
      (1 + (components > 1 ? kOverlapPerVector : kOverlapPerNode)) * own.size() + kLeastOverlap;
  std::vector<bool> is_taken(others.size());
  for (int rank = 0; rank < kNearestNodes; ++rank) {
    for (const auto& list : nearest) {
      const auto [distance, j] = list[rank];
      if (distance == HUGE_VAL || is_taken[j] || own.size() == most) continue;
      is_taken[j] = true;
      own.push_back(others[j].second);
    }
  }
  std::ranges::sort(own);
  return own;
}

int FirstNodeOf(const TileTree& tree, std::uint32_t leaf) {
  return tree.First(GridKind::kNodes, tree.clusters()[leaf].begin);
}

// As Row::columns.
void FindColumns(const TileTree& tree, const NearLeaves& near, std::uint32_t source,
                 std::span<const Member> members, std::vector<int>& columns) {
  columns.resize(members.size());
  int first = 0;
  for (std::size_t i = 0; i < members.size(); ++i) {
    if (i == 0 || members[i].leaf != members[i - 1].leaf)
      first = near.Column(source, members[i].leaf);
    columns[i] = first < 0 ? -1 : first + members[i].node - FirstNodeOf(tree, members[i].leaf);
  }
}

}  // namespace

NearInverse::NearInverse(const TileTree& tree, const NearLeaves& near, int components,
                         absl::FunctionRef<void(const Row&, double*)> fill, const TileWork& work)
    : leaves_(tree.leaves().size()), components_(components), threads_(work.threads) {
  ParallelFor(leaves_.size(), threads_, [&](std::size_t k) {
    work.poll();
    const std::vector<Member> members = Neighbourhood(tree, tree.leaves()[k], components);
    const int size = static_cast<int>(members.size());
    const int count = tree.Count(GridKind::kNodes, tree.clusters()[tree.leaves()[k]]);
    LeafInverse& leaf = leaves_[k];
    leaf.first = FirstNodeOf(tree, tree.leaves()[k]);
    // The transpose of the matrix, beside the columns of the identity for the leaf's own nodes.
    Matrix system(components * size, components * (size + count));
    std::vector<int> columns;
    for (int j = 0; j < size; ++j) {
      const Member& source = members[j];
      const int own = leaf.nodes.emplace_back(source.node) - leaf.first;
      if (j == 0 || source.leaf != members[j - 1].leaf)
        FindColumns(tree, near, source.leaf, members, columns);
      for (int component = 0; component < components; ++component) {
        double* row = system[component * size + j];
        fill({members, j, component, source.node - FirstNodeOf(tree, source.leaf), columns}, row);
        if (own >= 0 && own < count) row[components * size + component * count + own] = 1;
        // Unknowns differ in size by many powers of ten, which would mislead the pivoting.
        const double scale = 1 / std::abs(row[component * size + j]);
        for (int i = 0; i < system.cols(); ++i) row[i] *= scale;
      }
    }
    leaf.weights = Eliminate(std::move(system));
    bytes_ += leaf.weights.memory_bytes() + leaf.nodes.capacity() * sizeof(int);
  });
}

Matrix NearInverse::Apply(const Matrix& values) const {
  Matrix result(values.rows(), values.cols());
  ParallelFor(leaves_.size(), threads_, [&](std::size_t k) {
    const LeafInverse& leaf = leaves_[k];
    Matrix local = Matrix::Unfilled(values.rows() / components_, leaf.weights.rows());
    for (int row = 0; row < values.rows(); ++row) {
      double* to = local[row / components_] + row % components_ * leaf.nodes.size();
      for (const int node : leaf.nodes) *to++ = values[row][node];
    }
    const Matrix own = Multiply(local, leaf.weights);
    const int count = own.cols() / components_;
    for (int row = 0; row < values.rows(); ++row)
      std::copy_n(own[row / components_] + row % components_ * count, count,
                  result[row] + leaf.first);
  });
  return result;
}

}  // namespace layerpot::core
