#include "core/solve/tile_operators/tile_tree.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/math/harmonics.h"
#include "core/math/matrix.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {

namespace {

// Over the pairs of a target, an expansion's error is about this part of kWorstRatio^degree.
constexpr double kUsualError = 7e-4;
// Vector fields take the gradients of expansions, which err more.
constexpr double kUsualVectorError = 10 * kUsualError;
constexpr int kLeastDegree = 3;
// A leaf has up to this many nodes for each degree. Near and far pairs then cost about the same.
constexpr int kLeafNodesPerDegree = 5;
// Up to this many nodes for each degree, all pairs are near.
constexpr int kDenseNodesPerDegree = 200;

// Whatever the degree, they are at least these.
constexpr int kLeastLeafNodes = 24;
constexpr int kLeastDenseNodes = 1500;
// A leaf also has room for this many usual elements, up to the second number of nodes.
constexpr int kLeafElements = 3;
constexpr int kMostLeafNodes = 64;

}  // namespace

TileTree::TileTree(std::vector<TileElement> elements, double tolerance, int components)
    : tolerance_(tolerance),
      components_(components),
      degree_(std::clamp(
          static_cast<int>(
              std::ceil(std::log(tolerance / (components > 1 ? kUsualVectorError : kUsualError)) /
                        std::log(kWorstRatio))),
          kLeastDegree, kMaxHarmonicDegree)) {
  std::vector<Sphere> spheres;
  spheres.reserve(elements.size());
  for (const TileElement& element : elements) spheres.push_back(element.tile.Bounds());
  const SphereTree tree(spheres);
  given_.assign(tree.order().begin(), tree.order().end());
  elements_.reserve(elements.size());
  for (const std::uint32_t index : given_) elements_.push_back(std::move(elements[index]));
  for (const GridKind kind : {GridKind::kNodes, GridKind::kChecks}) {
    std::vector<int>& firsts = firsts_[static_cast<int>(kind)] = {0};
    for (const TileElement& element : elements_)
      firsts.push_back(firsts.back() + element.Size(kind));
    std::vector<TilePoint>& points = points_[static_cast<int>(kind)];
    points.reserve(firsts.back());
    for (const TileElement& element : elements_) {
      Checkpoint();
      element.AppendPoints(element.GridAlong(Axis::kU, kind), element.GridAlong(Axis::kV, kind),
                           points);
    }
  }
  for (std::size_t k = 0; k < elements_.size(); ++k) WeighByChecks(k);
  clusters_.resize(1);
  Copy(tree, 0, 0,
       std::max(
           {kLeafNodesPerDegree * degree_, kLeastLeafNodes,
            std::min(kLeafElements * Count(GridKind::kNodes) / static_cast<int>(elements_.size()),
                     kMostLeafNodes)}));
  Pair(0, 0);
  for (const std::uint32_t leaf : leaves_) std::ranges::sort(clusters_[leaf].near);
}

TileTree TileTree::WithTolerance(double tolerance) const {
  std::vector<TileElement> elements(elements_.size());
  for (std::size_t k = 0; k < elements_.size(); ++k) elements[given_[k]] = elements_[k];
  return {std::move(elements), tolerance, components_};
}

// The nodes alone do not integrate an uneven area element well enough for a charge.
void TileTree::WeighByChecks(std::size_t index) {
  const TileElement& element = elements_[index];
  if (!element.IsUneven(Axis::kU) && !element.IsUneven(Axis::kV)) return;
  constexpr GridKind kChecks = GridKind::kChecks;
  std::array<double, std::size_t{kMaxTileOrder} * kMaxTileOrder> fine;
  std::array<double, std::size_t{kMaxTileOrder} * kMaxTileOrder> coarse;
  for (int i = 0; i < element.Size(kChecks); ++i)
    fine[i] = points(kChecks)[First(kChecks, index) + i].weight;
  GridMap::Interpolation(element, element.GridAlong(Axis::kU, kChecks),
                         element.GridAlong(Axis::kV, kChecks))
      .ApplyTransposed(fine.data(), coarse.data());
  for (int i = 0; i < element.Size(); ++i)
    points_[static_cast<int>(GridKind::kNodes)][First(GridKind::kNodes, index) + i].weight =
        coarse[i];
}

void TileTree::Copy(const SphereTree& tree, std::uint32_t from, std::uint32_t to, int leaf_size) {
  const SphereTree::Node& node = tree.nodes()[from];
  clusters_[to] = {node.bounds, node.begin, node.end};
  if (node.children == 0 || Count(GridKind::kNodes, clusters_[to]) <= leaf_size)
    return leaves_.push_back(to);
  const auto children = static_cast<std::uint32_t>(clusters_.size());
  clusters_[to].children = children;
  clusters_.resize(children + 2);
  for (const std::uint32_t k : {0, 1}) Copy(tree, node.children + k, children + k, leaf_size);
}

void TileTree::Pair(std::uint32_t a, std::uint32_t b) {
  Cluster& first = clusters_[a];
  Cluster& second = clusters_[b];
  const auto [small, large] = std::minmax(first.bounds.radius, second.bounds.radius);
  if (large <= kWorstRatio * (Norm(first.bounds.center - second.bounds.center) - small) &&
      components_ * Count(GridKind::kNodes) >
          std::max(kDenseNodesPerDegree * degree_, kLeastDenseNodes)) {
    first.far.push_back(b);
    second.far.push_back(a);
    has_far_pairs_ = true;
  } else if (first.children == 0 && second.children == 0) {
    first.near.push_back(b);
    if (a != b) second.near.push_back(a);
  } else if (a == b) {
    Checkpoint();
    Pair(first.children, first.children);
    Pair(first.children, first.children + 1);
    Pair(first.children + 1, first.children + 1);
  } else {
    if (first.children == 0 || (second.children != 0 && second.bounds.radius > first.bounds.radius))
      std::swap(a, b);
    for (const std::uint32_t k : {0, 1}) Pair(clusters_[a].children + k, b);
  }
}

std::size_t TileTree::NearEntries() const {
  std::size_t entries = 0;
  for (const std::uint32_t leaf : leaves_) {
    for (const std::uint32_t other : clusters_[leaf].near)
      entries += Count(GridKind::kNodes, clusters_[leaf]) *
                 PadToLanes(Count(GridKind::kNodes, clusters_[other]));
  }
  return entries;
}

std::size_t TileTree::memory_bytes() const {
  std::size_t bytes = (points_[0].size() + points_[1].size()) * sizeof(TilePoint);
  for (const TileElement& element : elements_)
    bytes += sizeof(element) + element.tile.shape.memory_bytes() + 3 * sizeof(int);
  for (const Cluster& cluster : clusters_)
    bytes += sizeof(cluster) +
             (cluster.far.capacity() + cluster.near.capacity()) * sizeof(std::uint32_t);
  return bytes;
}

}  // namespace layerpot::core
