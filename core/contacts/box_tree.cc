#include "core/contacts/box_tree.h"

#include <algorithm>
#include <cmath>

#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

Vec3 Abs(const Vec3& a) { return Max(a, -1.0 * a); }

// Half the length of the box's shadow on `axis`, times the length of `axis`.
double Shadow(const OrientedBox& box, const Vec3& axis) {
  return Dot(Abs(box.frame.ToLocal(axis)), box.half);
}

}  // namespace

OrientedBox OrientedBox::Round(const Cell& cell) {
  return {cell.center() + cell.frame().ToGlobal(cell.bounds().center()), cell.frame(),
          0.5 * (cell.bounds().high - cell.bounds().low)};
}

bool OrientedBox::MayMeet(const OrientedBox& other, double reach) const {
  const Vec3 offset = other.center - center;
  // No axis is longer than 1, and twice the reach covers the rounding of the shadows.
  const auto separates = [&](const Vec3& axis) {
    return std::abs(Dot(offset, axis)) > Shadow(*this, axis) + Shadow(other, axis) + 2 * reach;
  };
  for (const Frame* axes : {&frame, &other.frame}) {
    if (separates(axes->e3) || separates(axes->e2) || separates(axes->e1)) return false;
  }
  // Of the nine axes across two edges, only that of the long edges is worth its cost.
  return !separates(Cross(frame.e1, other.frame.e1));
}

BoxTree::BoxTree(const PanelSurface& surface, const Topology& topology)
    : surface_(surface),
      topology_(topology),
      boxes_(surface.tree().nodes().size()),
      hubs_(boxes_.size()) {
  Build(0);
}

const Cell& BoxTree::Build(std::uint32_t node) {
  Checkpoint();
  const SphereTree& tree = surface_.tree();
  const std::uint32_t child = tree.nodes()[node].children;
  if (child == 0) {
    const Panel& panel = surface_.panels()[tree.order()[tree.nodes()[node].begin]];
    boxes_[node] = OrientedBox::Round(*panel.root);
    hubs_[node] = topology_.patch(panel.patch).vertices;
    std::ranges::replace_if(
        hubs_[node], [&](std::uint32_t v) { return !topology_.IsPlain(v); }, LinkedPatch::kNone);
    return *panel.root;
  }
  const Cell& first = Build(child);
  const Cell& second = Build(child + 1);
  const Cell& largest = first.radius() >= second.radius() ? first : second;
  hubs_[node] = hubs_[child];
  std::ranges::replace_if(
      hubs_[node], [&](std::uint32_t v) { return std::ranges::count(hubs_[child + 1], v) == 0; },
      LinkedPatch::kNone);

  // A box round the two children's boxes would grow with every level, so it is fitted to the
  // panels.
  const Frame& frame = largest.frame();
  Box bounds;
  for (std::uint32_t k = tree.nodes()[node].begin; k < tree.nodes()[node].end; ++k) {
    const OrientedBox box = OrientedBox::Round(*surface_.panels()[tree.order()[k]].root);
    const Vec3 center = frame.ToLocal(box.center - largest.center());
    const Vec3 half = {Shadow(box, frame.e1), Shadow(box, frame.e2), Shadow(box, frame.e3)};
    bounds.Include(center - half);
    bounds.Include(center + half);
  }
  boxes_[node] = {largest.center() + frame.ToGlobal(bounds.center()), frame,
                  0.5 * (bounds.high - bounds.low)};
  return largest;
}

std::vector<std::uint32_t> BoxTree::Candidates(std::size_t panel) const {
  const SphereTree& tree = surface_.tree();
  const Cell& cell = *surface_.panels()[panel].root;
  const OrientedBox box = OrientedBox::Round(cell);
  const LinkedPatch& patch = topology_.patch(surface_.panels()[panel].patch);
  const double reach = surface_.thickness();
  std::vector<std::uint32_t> found;
  for (std::vector<std::uint32_t> open = {0}; !open.empty();) {
    const std::uint32_t index = open.back();
    open.pop_back();
    const auto& node = tree.nodes()[index];
    if (Norm(node.bounds.center - cell.center()) > node.bounds.radius + cell.radius() + 2 * reach ||
        std::ranges::any_of(hubs_[index], [&](std::uint32_t hub) { return patch.Has(hub); }) ||
        !box.MayMeet(boxes_[index], reach))
      continue;
    if (node.children != 0) {
      open.insert(open.end(), {node.children, node.children + 1});
    } else if (tree.order()[node.begin] != panel) {
      found.push_back(tree.order()[node.begin]);
    }
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace layerpot::core
