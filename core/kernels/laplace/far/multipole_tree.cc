#include "core/kernels/laplace/far/multipole_tree.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/geometry/surface.h"
#include "core/math/prefetch.h"
#include "core/runtime/memory.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {
namespace {

// The ratio of convergence that the expansions' degree is chosen for, and the worst that is tried.
constexpr double kUsualRatio = 0.42;
constexpr double kWorstRatio = 0.6;

// A cluster's field is usually this many times smaller than the whole field's scale.
constexpr double kUsualFall = 8;
// Terms below this part of a cluster's field are lost in its rounding anyway.
constexpr double kTermRounding = 1e-17;
// A density that is rough at the first unknown degree gives it at most this part of its strength.
constexpr double kUnknownDegreeShare = 0.2;
// The upward pass is cut into about this many pieces, so that threads finish together.
constexpr int kSubtrees = 256;
// Clusters with no more work than this are expanded from their panels.
constexpr int kBaseSources = 256;

// The part of the allowance that one truncation may take. Errors are bounded at the one point of a
// region that is nearest to a cluster, so few of a level's errors meet at any target. The levels
// add up.
double ShareFor(const SphereTree& tree) {
  double smallest = HUGE_VAL;
  for (const SphereTree::Node& node : tree.nodes())
    smallest = std::min(smallest, node.bounds.radius);
  return 0.1 / std::max(5.0, 1 + std::log2(tree.nodes()[0].bounds.radius / smallest));
}

int ExpansionDegree(double share, const Allowance& allowance) {
  // With a lever, a term is multiplied by about its degree.
  constexpr double kLeverLoss = 10;
  const double limit =
      kUsualFall * share * allowance.value / (allowance.lever > 0 ? kLeverLoss : 1);
  return std::min(kMaxHarmonicDegree,
                  static_cast<int>(std::ceil(std::log(limit) / std::log(kUsualRatio))));
}

}  // namespace

MultipoleTree::MultipoleTree(const Clusters& clusters, const Potentials& potentials,
                             const Allowance& allowance, ByteCounter& bytes)
    : tree_(clusters),
      potentials_(potentials),
      allowance_(allowance),
      share_(ShareFor(clusters.tree())),
      degree_(ExpansionDegree(share_, allowance)),
      bytes_(bytes),
      clusters_(clusters.tree().nodes().size()) {
  bytes_ += clusters_.size() * sizeof(clusters_[0]);
}

bool MultipoleTree::IsBase(std::uint32_t node) const {
  return tree_[node].children == 0 || tree_.WorkOf(node) <= kBaseSources;
}

const MultipoleTree::Cluster& MultipoleTree::Get(std::uint32_t node) const {
  return clusters_[node].Get([&] {
    Cluster cluster = IsBase(node) ? FromPanels(node) : FromChildren(node);
    cluster.norms = cluster.expansion.DegreeNorms();
    bytes_ += sizeof(cluster) + cluster.expansion.memory_bytes();
    return cluster;
  });
}

MultipoleTree::Cluster MultipoleTree::FromPanels(std::uint32_t node) const {
  Cluster cluster{Expansion(tree_[node].bounds, degree_, potentials_.count())};
  cluster.strength = potentials_.Expand(node, cluster.expansion);
  return cluster;
}

MultipoleTree::Cluster MultipoleTree::FromChildren(std::uint32_t node) const {
  Cluster cluster{Expansion(tree_[node].bounds, degree_, potentials_.count())};
  std::array<Move, 2> moves;
  for (std::uint32_t k = 0; k < 2; ++k) {
    const Cluster& child = Get(tree_[node].children + k);
    moves[k] = {&child.expansion, degree_, degree_};
    cluster.strength.charge += child.strength.charge;
    cluster.strength.dipole += child.strength.dipole;
  }
  potentials_.Carry(Translation::kMultipoleToMultipole, moves, cluster.expansion);
  return cluster;
}

void MultipoleTree::Prepare(int threads) const {
  std::vector<std::uint32_t> subtrees;
  for (std::vector<std::uint32_t> stack = {0}; !stack.empty();) {
    const std::uint32_t node = stack.back();
    stack.pop_back();
    if (IsBase(node) || tree_.WorkOf(node) < tree_.WorkOf(0) / kSubtrees) {
      subtrees.push_back(node);
    } else {
      stack.insert(stack.end(), {tree_[node].children, tree_[node].children + 1});
    }
  }
  ParallelFor(subtrees.size(), threads, [&](std::size_t i) { Get(subtrees[i]); });
  Get(0);
}

double MultipoleTree::TermLimit(const Allowance& allowance, int l, double length,
                                double magnitude) const {
  const double step = length / (l + 1);
  double limit = std::min(allowance.value, allowance.gradient * step);
  if (allowance.has_hessian()) limit = std::min(limit, allowance.hessian * step * length / (l + 2));
  return share_ * limit + kTermRounding * magnitude;
}

std::optional<Move> MultipoleTree::MoveTo(std::uint32_t node, const Sphere& region) const {
  const SphereTree::Node& source = tree_[node];
  const double radius = source.bounds.radius;
  const double distance = Norm(region.center - source.bounds.center);
  const double nearest = distance - region.radius;
  if (nearest < radius + (kNeighbourhood - 1) * source.largest || radius > kWorstRatio * nearest ||
      region.radius > kWorstRatio * (distance - radius)) {
    return std::nullopt;
  }
  const Cluster& cluster = Get(node);
  const Allowance allowance = allowance_.OfLayers(distance);
  const double magnitude = (cluster.strength.charge + cluster.strength.dipole / radius) / nearest;

  // Degree l of the multipole adds at most norms[l] ratio^l / nearest. The degrees beyond those
  // known are taken to be as large as a density of that very degree would make them.
  const double ratio = radius / nearest;
  std::array<double, kMaxHarmonicDegree + 2> powers = {1 / nearest};
  for (int l = 0; l <= degree_; ++l) powers[l + 1] = powers[l] * ratio;
  double error = kUnknownDegreeShare *
                 (cluster.strength.charge + cluster.strength.dipole * (degree_ + 1) / radius) *
                 powers[degree_ + 1] / (1 - ratio);
  if (error > TermLimit(allowance, degree_ + 1, nearest, magnitude)) return std::nullopt;
  Move move{&cluster.expansion, degree_, 0};
  for (; move.from_degree > 0; --move.from_degree) {
    error += cluster.norms[move.from_degree] * powers[move.from_degree];
    if (error > TermLimit(allowance, move.from_degree, nearest, magnitude)) break;
  }
  if (region.radius == 0) return move;

  // Degree j of the local expansion is at most (region / distance)^j / distance times the sum over
  // l of binomial(l + j, j) norms[l] (radius / distance)^l. Running sums give those for one j after
  // another.
  std::array<double, kMaxHarmonicDegree + 1> sums;
  double power = 1 / distance;
  for (int l = 0; l <= move.from_degree; ++l, power *= radius / distance)
    sums[l] = cluster.norms[l] * power;
  const double tail = 1 / (1 - region.radius / (distance - radius));
  power = 1;
  for (int j = 0; j <= degree_ + 1; ++j, power *= region.radius / distance) {
    for (int l = move.from_degree; l > 0; --l) sums[l - 1] += sums[l];
    if (j > 0 && sums[0] * power * tail <= TermLimit(allowance, j, region.radius, magnitude)) {
      move.to_degree = j - 1;
      return move;
    }
  }
  return std::nullopt;
}

void MultipoleTree::Prefetch(std::uint32_t node) const {
  const std::uint32_t first = tree_[node].children;
  for (const std::uint32_t one : {node, first, first + 1}) {
    __builtin_prefetch(&tree_[one]);
    if (const Cluster* cluster = clusters_[one].Peek())
      PrefetchBytes(cluster, sizeof(Cluster) - (kMaxHarmonicDegree - degree_) * sizeof(double));
    if (first == 0) break;
  }
}

int MultipoleTree::DegreeNeeded(const Expansion& local) const {
  const Expansion::Norms norms = local.DegreeNorms();
  const Allowance allowance = allowance_.OfLayers(local.sphere().radius);
  double error = 0;
  int degree = local.degree();
  for (; degree > 0; --degree) {
    error += norms[degree];
    if (error > TermLimit(allowance, degree, local.sphere().radius, 0)) break;
  }
  return degree;
}

}  // namespace layerpot::core
