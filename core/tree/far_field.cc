#include "core/tree/far_field.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include "core/geometry/surface.h"

namespace layerpot::core {
namespace {

// Up to this many sources, one direct sum is as fast as a leaf's.
constexpr int kSmallSurface = 4000;
// After this many of the largest small jobs, targets are taken to keep coming.
constexpr std::size_t kSmallJobs = 6;
// A target can lie on a panel only within its sphere. This is a little more than the square of that
// radius, over the neighbourhood's.
constexpr double kTouch = 1.2 / (kNeighbourhood * kNeighbourhood);
// Boxes are not made smaller than this, in working units, where their centres would run out of
// digits.
constexpr double kSmallestBox = 1e-12;
// Beyond one diameter the promise tightens with the distance. So the whole surface's expansion must
// be accurate already at this part of the way to the root's faces.
constexpr double kRootMargin = 0.9;
// The root grows by this factor until it is. Small steps keep the octree shallow.
constexpr double kRootGrowth = 1.125;
// A panel that is more than this many times as large as a box stays as near to the box's children.
constexpr double kLargePanel = 2;

void Append(SourceRange range, std::vector<SourceRange>& ranges) {
  if (range.size() == 0) return;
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
    SourceRange sources;
    SourceRange closed_forms;
    // A stretch with a neighbourhood is one panel, which is left out for targets in there.
    Vec3 center;
    double squared_reach = 0;
    std::uint32_t panel = 0;
  };

  // Null for the direct sum.
  std::unique_ptr<const SummableExpansion> local;
  std::vector<Stretch> stretches;
};

struct FarField::OctreeBox {
  Vec3 center;
  double half_side = 0;
  // Either this is set, or the rest is.
  std::optional<Leaf> leaf;
  // Null in the root.
  std::unique_ptr<const LocalExpansion> local;
  // The clusters that `local` does not hold.
  std::vector<std::uint32_t> pending;
  std::array<Lazy<std::unique_ptr<const OctreeBox>>, 8> children;
};

FarField::FarField(const Clusters& clusters, const Expansions& expansions, FarMethod method,
                   ByteCounter& bytes)
    : clusters_(clusters),
      expansions_(expansions),
      method_(method == FarMethod::kAuto && clusters.WorkOf(0) <= kSmallSurface ? FarMethod::kDirect
                                                                                : method),
      bytes_(bytes),
      leaf_sources_(method == FarMethod::kMultipole ? 0 : expansions.LeafSources()) {}

FarField::~FarField() = default;

bool FarField::PrepareFor(std::size_t count, std::size_t job_size, int threads) const {
  if (method_ == FarMethod::kDirect) return false;
  if (method_ == FarMethod::kAuto && root_.Peek() == nullptr) {
    const std::size_t small_job = expansions_.BreakEvenTargets();
    if (job_size <= small_job && (direct_targets_ += count) <= kSmallJobs * small_job) return false;
  }
  root_.Get([&]() -> std::unique_ptr<const OctreeBox> {
    expansions_.Prepare(threads);
    const Sphere& all = clusters_[0].bounds;
    auto root = std::make_unique<OctreeBox>();
    root->center = all.center;
    root->half_side = 2 * all.radius;
    root->pending = {0};
    while (!expansions_.IsOutside(all.center + Vec3{kRootMargin * root->half_side, 0, 0}))
      root->half_side *= kRootGrowth;
    return root;
  });
  return true;
}

void FarField::Offer(std::uint32_t node, const Sphere& region, Expansions::Take take,
                     std::vector<std::uint32_t>& pending) const {
  if (take(node)) return;
  const SphereTree::Node& cluster = clusters_[node];
  if (cluster.children != 0 && cluster.bounds.radius > region.radius) {
    Offer(cluster.children, region, take, pending);
    Offer(cluster.children + 1, region, take, pending);
  } else {
    pending.push_back(node);
  }
}

bool FarField::IsLeaf(const Sphere& region, std::span<const std::uint32_t> pending) const {
  std::int64_t sources = 0;
  for (const std::uint32_t node : pending) {
    if (clusters_[node].bounds.radius <= kLargePanel * region.radius)
      sources += clusters_.WorkOf(node);
  }
  return sources <= leaf_sources_ || region.radius < kSmallestBox;
}

void FarField::AddPanels(std::uint32_t node, const Vec3& center, double half_side,
                         Leaf& leaf) const {
  const SphereTree::Node& cluster = clusters_[node];
  const double reach = cluster.bounds.radius + (kNeighbourhood - 1) * cluster.largest;
  const Vec3 half{half_side, half_side, half_side};
  const SourceRange sources = clusters_.SourcesOf(node);
  const SourceRange closed_forms = clusters_.ClosedFormsOf(node);
  if (Box{center - half, center + half}.Distance(cluster.bounds.center) >= reach) {
    if (leaf.stretches.empty() || leaf.stretches.back().squared_reach > 0 ||
        leaf.stretches.back().sources.end != sources.begin ||
        leaf.stretches.back().closed_forms.end != closed_forms.begin) {
      leaf.stretches.push_back({sources, closed_forms, {}});
    }
    leaf.stretches.back().sources.end = sources.end;
    leaf.stretches.back().closed_forms.end = closed_forms.end;
  } else if (cluster.children == 0) {
    leaf.stretches.push_back({sources, closed_forms, cluster.bounds.center, reach * reach,
                              clusters_.tree().order()[cluster.begin]});
  } else {
    AddPanels(cluster.children, center, half_side, leaf);
    AddPanels(cluster.children + 1, center, half_side, leaf);
  }
}

std::unique_ptr<const FarField::OctreeBox> FarField::MakeBox(const OctreeBox& parent,
                                                             const Vec3& center) const {
  auto box = std::make_unique<OctreeBox>();
  box->center = center;
  box->half_side = parent.half_side / 2;
  const Sphere region{center, std::numbers::sqrt3 * box->half_side};
  std::vector<std::uint32_t> pending;
  std::unique_ptr<const LocalExpansion> local =
      expansions_.Gather(region, parent.local.get(), parent.pending, [&](Expansions::Take take) {
        for (const std::uint32_t node : parent.pending) Offer(node, region, take, pending);
      });

  if (IsLeaf(region, pending)) {
    Leaf& leaf = box->leaf.emplace(Leaf{local->ForTargets(), {}});
    for (const std::uint32_t node : pending) AddPanels(node, center, box->half_side, leaf);
    leaf.stretches.shrink_to_fit();
    bytes_ += sizeof(OctreeBox) + leaf.local->memory_bytes() +
              leaf.stretches.size() * sizeof(Leaf::Stretch);
  } else {
    bytes_ += sizeof(OctreeBox) + local->memory_bytes() + pending.capacity() * sizeof(pending[0]);
    box->local = std::move(local);
    box->pending = std::move(pending);
  }
  return box;
}

const FarField::Leaf* FarField::FindLeaf(const Vec3& target) const {
  const OctreeBox* box = root_.Peek()->get();
  const Vec3 offset = target - box->center;
  if (std::max({std::abs(offset.x), std::abs(offset.y), std::abs(offset.z)}) > box->half_side)
    return nullptr;
  while (!box->leaf) {
    const double quarter = box->half_side / 2;
    Vec3 center = box->center;
    int octant = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const bool is_high = target[axis] >= center[axis];
      octant |= (is_high ? 1 : 0) << axis;
      center[axis] += is_high ? quarter : -quarter;
    }
    box = box->children[octant].Get([&] { return MakeBox(*box, center); }).get();
  }
  return &*box->leaf;
}

const FarField::Leaf* FarField::Everything(const Vec3& target) const {
  const Sphere& body = clusters_[0].bounds;
  if (clusters_.ClosedFormsOf(0).size() > 0 &&
      Norm(target - body.center) > kClosedFormReach * body.radius && expansions_.IsOutside(target))
    return nullptr;
  return &everything_.Get([this] {
    Leaf all;
    AddPanels(0, {}, HUGE_VAL, all);
    bytes_ += all.stretches.capacity() * sizeof(Leaf::Stretch);
    return all;
  });
}

void FarField::AddTo(const Vec3& target, bool by_multipoles, std::span<Jet> sums,
                     Leftovers& rest) const {
  rest.sources.clear();
  rest.closed_forms.clear();
  rest.near_panels.clear();
  rest.touched_panels.clear();
  const Leaf* leaf = by_multipoles ? FindLeaf(target) : Everything(target);
  if (leaf == nullptr)
    return outside_.Get([this] { return expansions_.Outside(); })->AddTo(target, sums);
  if (leaf->local != nullptr) leaf->local->AddTo(target, sums);

  for (const Leaf::Stretch& stretch : leaf->stretches) {
    if (const double squared = SquaredNorm(target - stretch.center);
        squared < stretch.squared_reach) {
      rest.near_panels.push_back(stretch.panel);
      if (squared < kTouch * stretch.squared_reach) rest.touched_panels.push_back(stretch.panel);
    } else {
      Append(stretch.sources, rest.sources);
      Append(stretch.closed_forms, rest.closed_forms);
    }
  }
}

}  // namespace layerpot::core
