#include "core/solve/tile_operators/tile_multipoles.h"

#include <array>
#include <cmath>
#include <utility>

#include "core/kernels/laplace/far/translation.h"
#include "core/math/harmonics.h"
#include "core/runtime/parallel.h"
#include "core/solve/tile_operators/tile_part.h"

namespace layerpot::core {

namespace {

// Few far targets are as near as they may be, so the rules are made for this many times the
// tolerance.
constexpr double kFarRuleSlack = 30;
constexpr double kLoosestFarRule = 1e-2;

}  // namespace

TileMultipoles::TileMultipoles(const TileTree& tree, int threads) : tree_(tree) {
  if (!tree.has_far_pairs()) return;
  const RuleTable table(std::min(kFarRuleSlack * tree.tolerance(), kLoosestFarRule));
  rules_.resize(tree.leaves().size());
  ParallelFor(rules_.size(), threads, [&](std::size_t index) {
    const TileTree::Cluster& leaf = tree.clusters()[tree.leaves()[index]];
    const double distance = leaf.bounds.radius * (1 / TileTree::kWorstRatio - 1);
    LeafRule& rule = rules_[index];
    for (const TileElement& element : tree.elements().subspan(leaf.begin, leaf.end - leaf.begin)) {
      const TileBasis basis(element, table);
      const TilePart whole(basis, {});
      const Grid& u = element.RuleAlong(Axis::kU, whole.OrderFor(Axis::kU, distance));
      const Grid& v = element.RuleAlong(Axis::kV, whole.OrderFor(Axis::kV, distance));
      element.AppendPoints(u, v, rule.points);
      rule.maps.push_back(GridMap::Interpolation(element, u, v));
      rule.firsts.push_back(static_cast<int>(rule.points.size()));
    }
    bytes_ +=
        rule.points.capacity() * sizeof(TilePoint) + 2 * rule.maps.capacity() * sizeof(GridMap);
  });
  for (std::vector<std::uint32_t> level = {0}; !level.empty();) {
    levels_.push_back(std::exchange(level, {}));
    for (const std::uint32_t index : levels_.back()) {
      if (const std::uint32_t child = tree.clusters()[index].children; child != 0)
        level.insert(level.end(), {child, child + 1});
    }
  }
}

std::vector<double> TileMultipoles::SampleOn(std::size_t leaf, const double* density) const {
  const LeafRule& rule = rules_[leaf];
  const std::uint32_t first = tree_.clusters()[tree_.leaves()[leaf]].begin;
  std::vector<double> values(rule.points.size());
  for (std::size_t k = 0; k < rule.maps.size(); ++k)
    rule.maps[k].Apply(density + tree_.First(GridKind::kNodes, first + k), &values[rule.firsts[k]]);
  return values;
}

Matrix TileMultipoles::Within(const Sphere& sphere, std::span<const TilePoint> points) {
  Matrix columns(3, static_cast<int>(points.size()));
  for (int i = 0; i < columns.cols(); ++i) {
    const Vec3 offset = 1 / sphere.radius * (points[i].point - sphere.center);
    for (int axis = 0; axis < 3; ++axis) columns[axis][i] = offset[axis];
  }
  return columns;
}

Expansion TileMultipoles::Multipole(std::size_t leaf, const TileDensities& densities) const {
  const TileTree::Cluster& cluster = tree_.clusters()[tree_.leaves()[leaf]];
  const LeafRule& rule = rules_[leaf];
  const int count = rule.firsts.back();
  const int fields = densities.field_count();
  const double inverse = 1 / cluster.bounds.radius;
  const bool has_charges = densities.charges.rows() > 0;
  const bool has_dipoles = densities.dipoles.rows() > 0;
  const Expansion::Strengths layout{.has_charges = has_charges, .has_dipoles = has_dipoles};
  Matrix strengths(count, layout.width() * fields);
  std::vector<double> values;
  for (int field = 0; field < fields; ++field) {
    const int first = layout.width() * field;
    if (has_charges) values = SampleOn(leaf, densities.charges[field]);
    for (int i = 0; i < count && has_charges; ++i)
      strengths[i][first] = values[i] * rule.points[i].weight / (4 * kPi);
    if (has_dipoles) values = SampleOn(leaf, densities.dipoles[field]);
    for (int i = 0; i < count && has_dipoles; ++i) {
      const TilePoint& at = rule.points[i];
      const Vec3 dipole = values[i] * at.weight * at.stretch * inverse / (4 * kPi) * at.normal;
      std::ranges::copy(ToArray(dipole), strengths[i] + first + (has_charges ? 1 : 0));
    }
  }
  return Expansion::OfPoints(Within(cluster.bounds, rule.points), strengths, layout, cluster.bounds,
                             tree_.degree());
}

void TileMultipoles::AddLocal(const Expansion& local, const TileTree::Cluster& leaf, GridKind kind,
                              Matrix& values) const {
  const int first = tree_.First(kind, leaf.begin);
  const Matrix points =
      Within(leaf.bounds, tree_.points(kind).subspan(first, tree_.Count(kind, leaf)));
  Matrix terms = Matrix::Unfilled(local.field_count(), HarmonicCount(local.degree()));
  for (int k = 0; k < terms.cols(); ++k) {
    const double factor = SchmidtFactor(k);
    for (int field = 0; field < terms.rows(); ++field) terms[field][k] = factor * local[field][k];
  }
  const Matrix sums = Multiply(terms, TabulateHarmonics(points, local.degree()));
  for (int field = 0; field < sums.rows(); ++field) {
    for (int i = 0; i < sums.cols(); ++i) values[field][first + i] += sums[field][i];
  }
}

void TileMultipoles::AddTo(const TileDensities& densities, GridKind kind, const TileWork& work,
                           Matrix& values) const {
  if (!tree_.has_far_pairs() || densities.field_count() == 0) return;
  Run({.count = densities.field_count(),
       .expand = [&](std::size_t leaf) { return Multipole(leaf, densities); },
       .carry = Translate,
       .take = [&](const Expansion& local,
                   const TileTree::Cluster& leaf) { AddLocal(local, leaf, kind, values); }},
      work);
}

void TileMultipoles::Run(const Pass& pass, const TileWork& work) const {
  const std::span<const TileTree::Cluster> clusters = tree_.clusters();
  const int degree = tree_.degree();
  const int fields = pass.count;
  const auto scratch =
      ByteCounter::Reserving(2 * clusters.size() * fields * HarmonicCount(degree) * sizeof(double));
  std::vector<Expansion> multipoles(clusters.size());
  ParallelFor(rules_.size(), work.threads,
              [&](std::size_t leaf) { multipoles[tree_.leaves()[leaf]] = pass.expand(leaf); });
  for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
    ParallelFor(level->size(), work.threads, [&](std::size_t k) {
      const std::uint32_t index = (*level)[k];
      const std::uint32_t child = clusters[index].children;
      if (child == 0) return;
      std::array<Move, 2> moves = {
          {{&multipoles[child], degree, degree}, {&multipoles[child + 1], degree, degree}}};
      pass.carry(Translation::kMultipoleToMultipole, moves,
                 multipoles[index] = Expansion(clusters[index].bounds, degree, fields));
    });
  }
  // A cluster that is farther than it must be needs fewer terms.
  const auto degree_for = [degree](double ratio) {
    return std::min(
        degree, static_cast<int>((degree + 1) * std::log(TileTree::kWorstRatio) / std::log(ratio)));
  };
  std::vector<Expansion> locals(clusters.size());
  locals[0] = Expansion(clusters[0].bounds, degree, fields);
  for (const std::vector<std::uint32_t>& level : levels_) {
    ParallelFor(level.size(), work.threads, [&](std::size_t k) {
      work.poll();
      const TileTree::Cluster& cluster = clusters[level[k]];
      Expansion local = std::move(locals[level[k]]);
      std::vector<Move> moves;
      moves.reserve(cluster.far.size());
      for (const std::uint32_t other : cluster.far) {
        const Sphere& from = clusters[other].bounds;
        const double distance = Norm(from.center - cluster.bounds.center);
        moves.push_back({&multipoles[other],
                         degree_for(from.radius / (distance - cluster.bounds.radius)),
                         degree_for(cluster.bounds.radius / (distance - from.radius))});
      }
      pass.carry(Translation::kMultipoleToLocal, moves, local);
      if (cluster.children == 0) return pass.take(local, cluster);
      for (const std::uint32_t child : {cluster.children, cluster.children + 1}) {
        Move move{&local, degree, degree};
        pass.carry(Translation::kLocalToLocal, {&move, 1},
                   locals[child] = Expansion(clusters[child].bounds, degree, fields));
      }
    });
  }
}

}  // namespace layerpot::core
