#include "core/far/far_field.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/geometry/surface.h"

namespace layerpot::core {
namespace {

// Up to this many sources, one direct sum is as fast as a leaf's.
constexpr int kSmallSurface = 4000;

// After this many of the largest small jobs, targets are taken to keep coming.
constexpr std::size_t kSmallJobs = 6;

// A little more than a panel's sphere over its neighbourhood, squared.
constexpr double kTouch = 1.2 / (kNeighbourhood * kNeighbourhood);

// Boxes are not made smaller than this, in working units.
constexpr double kSmallestBox = 1e-12;

// The most sources that a leaf sums directly. Smaller leaves save a little for each target, but
// there are many more of them to make, and the larger the surface, the fewer targets each of them
// serves. Making one costs as the cube of the degree.
int LeafSources(int sources, int degree) {
  return static_cast<int>(0.24 * degree * HarmonicCount(degree) *
                          std::pow(std::max(1.0, sources / 1e5), 0.4));
}

void Append(SourceRange range, std::vector<SourceRange>& ranges) {
  if (!ranges.empty() && ranges.back().end == range.begin) {
    ranges.back().end = range.end;
  } else {
    ranges.push_back(range);
  }
}

}  // namespace

// What is left to sum in a leaf, in the order of the sources.
struct FarField::Leaf {
  struct Stretch {
    SourceRange range;
    // A stretch with a neighbourhood is one panel, which is left out for targets in there.
    Vec3 center;
    double squared_reach = 0;
    std::uint32_t panel = 0;
  };

  ExpansionSum local;
  std::vector<Stretch> stretches;
};

struct FarField::Box {
  Vec3 center;
  double half_side = 0;
  // Either this is set, or the rest is.
  std::optional<Leaf> leaf;
  Expansion local;
  // The clusters that `local` does not hold.
  std::vector<std::uint32_t> pending;
  std::array<Lazy<std::unique_ptr<const Box>>, 8> children;
};

FarField::FarField(const SphereTree& tree, Sources sources, std::vector<int> starts,
                   const Budget& budget, FarMethod method, ByteCounter& bytes)
    : tree_(tree),
      sources_(std::move(sources)),
      starts_(std::move(starts)),
      gradient_(budget.has_gradient()),
      method_(method == FarMethod::kAuto && sources_.size() <= kSmallSurface ? FarMethod::kDirect
                                                                             : method),
      bytes_(bytes),
      multipoles_(tree, sources_, starts_, budget, bytes),
      leaf_sources_(method == FarMethod::kMultipole
                        ? 0
                        : LeafSources(sources_.size(), multipoles_.degree())) {
  bytes_ += sources_.memory_bytes() + starts_.size() * sizeof(int);
}

FarField::~FarField() = default;

bool FarField::PrepareFor(std::size_t count, std::size_t job_size, int threads) const {
  if (method_ == FarMethod::kDirect) return false;
  if (method_ == FarMethod::kAuto && octree_.Peek() == nullptr) {
    // Expanding the sources costs about as much as summing them for this many targets.
    const std::size_t small_job = 3 * HarmonicCount(multipoles_.degree()) / 2;
    if (job_size <= small_job && (direct_targets_ += count) <= kSmallJobs * small_job) return false;
  }
  octree_.Get([&] {
    multipoles_.Prepare(threads);
    const Sphere& all = tree_.nodes()[0].bounds;
    double half_side = 2 * all.radius;
    // Beyond one diameter the promise tightens with the distance, so the multipole has some margin.
    while (!multipoles_.MoveTo(0, {all.center + Vec3{0.9 * half_side, 0, 0}, 0}))
      half_side *= 1.125;
    return Octree{MakeBox(nullptr, all.center, half_side),
                  ExpansionSum(multipoles_.ExpansionOf(0))};
  });
  return true;
}

void FarField::Sort(std::uint32_t node, const Sphere& region, std::vector<Move>& moves,
                    std::vector<std::uint32_t>& pending) const {
  const SphereTree::Node& cluster = tree_.nodes()[node];
  if (const std::optional<Move> move = multipoles_.MoveTo(node, region)) {
    moves.push_back(*move);
  } else if (cluster.children != 0 && cluster.bounds.radius > region.radius) {
    Sort(cluster.children, region, moves, pending);
    Sort(cluster.children + 1, region, moves, pending);
  } else {
    pending.push_back(node);
  }
}

bool FarField::IsLeaf(const Sphere& region, std::span<const std::uint32_t> pending) const {
  int sources = 0;
  for (const std::uint32_t node : pending) {
    // A panel that is much larger than the box would stay as near to a smaller one.
    if (tree_.nodes()[node].bounds.radius > 2 * region.radius) continue;
    sources += multipoles_.SourcesOf(node).end - multipoles_.SourcesOf(node).begin;
  }
  return sources <= leaf_sources_ || region.radius < kSmallestBox;
}

void FarField::AddPanels(std::uint32_t node, const Vec3& center, double half_side,
                         Leaf& leaf) const {
  const SphereTree::Node& cluster = tree_.nodes()[node];
  const double reach = cluster.bounds.radius + (kNeighbourhood - 1) * cluster.largest;
  const Vec3 half{half_side, half_side, half_side};
  const SourceRange range = multipoles_.SourcesOf(node);
  if (core::Box{center - half, center + half}.Distance(cluster.bounds.center) >= reach) {
    if (leaf.stretches.empty() || leaf.stretches.back().squared_reach > 0 ||
        leaf.stretches.back().range.end != range.begin) {
      leaf.stretches.push_back({range, {}});
    }
    leaf.stretches.back().range.end = range.end;
  } else if (cluster.children == 0) {
    leaf.stretches.push_back(
        {range, cluster.bounds.center, reach * reach, tree_.order()[cluster.begin]});
  } else {
    AddPanels(cluster.children, center, half_side, leaf);
    AddPanels(cluster.children + 1, center, half_side, leaf);
  }
}

std::unique_ptr<const FarField::Box> FarField::MakeBox(const Box* parent, const Vec3& center,
                                                       double half_side) const {
  auto box = std::make_unique<Box>();
  box->center = center;
  box->half_side = half_side;
  const Sphere region{center, std::numbers::sqrt3 * half_side};
  std::vector<std::uint32_t> pending;
  Expansion local(region, 0, sources_.field_count());
  if (parent == nullptr) {
    pending = {0};
  } else {
    std::vector<Move> moves;
    for (const std::uint32_t node : parent->pending) multipoles_.Prefetch(node);
    for (const std::uint32_t node : parent->pending) Sort(node, region, moves, pending);
    local = Expansion(region, multipoles_.degree(), sources_.field_count());
    Move inherited{&parent->local, parent->local.degree(), parent->local.degree()};
    Translate(Translation::kLocalToLocal, {&inherited, 1}, local);
    Translate(Translation::kMultipoleToLocal, moves, local);
    local = local.Truncated(multipoles_.DegreeNeeded(local));
  }

  if (parent != nullptr && IsLeaf(region, pending)) {
    Leaf& leaf = box->leaf.emplace(Leaf{ExpansionSum(local), {}});
    for (const std::uint32_t node : pending) AddPanels(node, center, half_side, leaf);
    leaf.stretches.shrink_to_fit();
    bytes_ +=
        sizeof(Box) + leaf.local.memory_bytes() + leaf.stretches.size() * sizeof(Leaf::Stretch);
  } else {
    bytes_ += sizeof(Box) + local.memory_bytes() + pending.capacity() * sizeof(pending[0]);
    box->local = std::move(local);
    box->pending = std::move(pending);
  }
  return box;
}

void FarField::AddTo(const Vec3& target, bool by_multipoles, Workspace& workspace,
                     std::span<FieldValue> sums) const {
  workspace.near_panels.clear();
  workspace.touched_panels.clear();
  const Leaf* leaf = nullptr;
  if (by_multipoles) {
    const Octree& octree = *octree_.Peek();
    const Box* box = octree.root.get();
    const Vec3 offset = target - box->center;
    if (std::max({std::abs(offset.x), std::abs(offset.y), std::abs(offset.z)}) > box->half_side) {
      octree.outside.AddMultipole(target, gradient_, sums);
      return;
    }
    while (!box->leaf) {
      const double quarter = box->half_side / 2;
      Vec3 center = box->center;
      int octant = 0;
      for (int axis = 0; axis < 3; ++axis) {
        const bool is_high = target[axis] >= center[axis];
        octant |= (is_high ? 1 : 0) << axis;
        center[axis] += is_high ? quarter : -quarter;
      }
      box = box->children[octant].Get([&] { return MakeBox(box, center, quarter); }).get();
    }
    leaf = &*box->leaf;
    leaf->local.AddLocal(target, gradient_, sums);
  } else {
    leaf = &everything_.Get([this] {
      Leaf all{ExpansionSum(Expansion()), {}};
      AddPanels(0, {}, HUGE_VAL, all);
      bytes_ += all.stretches.capacity() * sizeof(Leaf::Stretch);
      return all;
    });
  }

  workspace.ranges.clear();
  for (const Leaf::Stretch& stretch : leaf->stretches) {
    if (const double squared = SquaredNorm(target - stretch.center);
        squared < stretch.squared_reach) {
      workspace.near_panels.push_back(stretch.panel);
      if (squared < kTouch * stretch.squared_reach)
        workspace.touched_panels.push_back(stretch.panel);
    } else {
      Append(stretch.range, workspace.ranges);
    }
  }
  workspace.sum.Add(sources_, workspace.ranges, target);
  workspace.sum.MoveTo(sums);
}

}  // namespace layerpot::core
