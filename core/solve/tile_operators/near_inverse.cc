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

struct Member {
  auto operator<=>(const Member&) const = default;

  int node = 0;
  std::uint32_t leaf = 0;
  std::uint32_t element = 0;
};

// The nodes of a leaf and those round it, ascending.
std::vector<Member> Neighbourhood(const TileTree& tree, std::uint32_t index) {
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
  const std::size_t most = (1 + kOverlapPerNode) * own.size() + kLeastOverlap;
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

// The transpose of the matrix on `members`, with room for `extra` columns.
Matrix TransposedBlock(const TileTree& tree, const TileLayers& layers,
                       std::span<const Member> members, int extra) {
  const int size = static_cast<int>(members.size());
  const auto points = tree.points(GridKind::kNodes);
  const auto first_of = [&](std::uint32_t leaf) {
    return tree.First(GridKind::kNodes, tree.clusters()[leaf].begin);
  };
  Matrix block(size, size + extra);
  std::vector<int> columns(size);
  for (int j = 0; j < size; ++j) {
    const Member& source = members[j];
    const bool is_new_leaf = j == 0 || source.leaf != members[j - 1].leaf;
    for (int i = 0, first = 0; i < size && is_new_leaf; ++i) {
      if (i == 0 || members[i].leaf != members[i - 1].leaf)
        first = layers.Column(source.leaf, members[i].leaf);
      columns[i] = first < 0 ? -1 : first + members[i].node - first_of(members[i].leaf);
    }
    const double* row = layers.Block(source.leaf)[source.node - first_of(source.leaf)];
    // Between leaves that are far from each other, a node stands for its polynomial.
    const double charge =
        layers.HasUnknownCharge(source.element) ? points[source.node].weight / (4 * kPi) : 0;
    for (int i = 0; i < size; ++i) {
      block[j][i] = columns[i] >= 0
                        ? row[columns[i]]
                        : charge / Norm(points[members[i].node].point - points[source.node].point);
    }
  }
  return block;
}

}  // namespace

NearInverse::NearInverse(const TileTree& tree, const TileLayers& layers,
                         std::span<const double> factors, std::span<const double> diagonal,
                         const TileWork& work)
    : leaves_(tree.leaves().size()), threads_(work.threads) {
  ParallelFor(leaves_.size(), threads_, [&](std::size_t k) {
    work.poll();
    const TileTree::Cluster& cluster = tree.clusters()[tree.leaves()[k]];
    const std::vector<Member> members = Neighbourhood(tree, tree.leaves()[k]);
    const int size = static_cast<int>(members.size());
    const int count = tree.Count(GridKind::kNodes, cluster);
    LeafInverse& leaf = leaves_[k];
    leaf.first = tree.First(GridKind::kNodes, cluster.begin);
    Matrix system = TransposedBlock(tree, layers, members, count);
    for (int j = 0; j < size; ++j) {
      const int node = leaf.nodes.emplace_back(members[j].node);
      for (int i = 0; i < size; ++i) system[j][i] *= factors[node];
      system[j][j] += diagonal[node];
      if (node >= leaf.first && node < leaf.first + count) system[j][size + node - leaf.first] = 1;
      // Unknowns differ in size by many powers of ten, which would mislead the pivoting.
      const double scale = 1 / std::abs(system[j][j]);
      for (int i = 0; i < system.cols(); ++i) system[j][i] *= scale;
    }
    leaf.weights = Eliminate(std::move(system));
    bytes_ += leaf.weights.memory_bytes() + leaf.nodes.capacity() * sizeof(int);
  });
}

Matrix NearInverse::Apply(const Matrix& values) const {
  Matrix result(values.rows(), values.cols());
  ParallelFor(leaves_.size(), threads_, [&](std::size_t k) {
    const LeafInverse& leaf = leaves_[k];
    Matrix local = Matrix::Unfilled(values.rows(), leaf.weights.rows());
    for (int row = 0; row < values.rows(); ++row) {
      for (int i = 0; i < local.cols(); ++i) local[row][i] = values[row][leaf.nodes[i]];
    }
    const Matrix own = Multiply(local, leaf.weights);
    for (int row = 0; row < values.rows(); ++row)
      std::copy_n(own[row], own.cols(), result[row] + leaf.first);
  });
  return result;
}

}  // namespace layerpot::core
