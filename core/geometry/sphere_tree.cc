#include "core/geometry/sphere_tree.h"

#include <algorithm>
#include <numeric>

namespace layerpot::core {

SphereTree::SphereTree(const std::vector<Sphere>& spheres) : order_(spheres.size()) {
  if (spheres.empty()) return;
  std::iota(order_.begin(), order_.end(), 0);
  nodes_.reserve(2 * spheres.size());
  nodes_.resize(1);
  Build(spheres, 0, 0, spheres.size());
}

void SphereTree::Build(const std::vector<Sphere>& spheres, std::size_t index, std::uint32_t begin,
                       std::uint32_t end) {
  const std::span<std::uint32_t> items = std::span(order_).subspan(begin, end - begin);
  Node node{spheres[items[0]], spheres[items[0]].radius, begin, end};
  if (items.size() > 1) {
    Box box;
    Box centers;
    for (const std::uint32_t item : items) {
      const auto& [center, radius] = spheres[item];
      box.Include(center - Vec3{radius, radius, radius});
      box.Include(center + Vec3{radius, radius, radius});
      centers.Include(center);
      node.largest = std::max(node.largest, radius);
    }
    // Halving space keeps nodes compact where sizes vary. Halving the count bounds the depth.
    const Vec3 size = centers.high - centers.low;
    const int axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    const auto is_low = [&](std::uint32_t item) {
      return spheres[item].center[axis] < centers.center()[axis];
    };
    const std::size_t least = 1 + items.size() / 16;
    const std::size_t low = std::clamp<std::size_t>(
        std::count_if(items.begin(), items.end(), is_low), least, items.size() - least);
    std::nth_element(items.begin(), items.begin() + static_cast<std::ptrdiff_t>(low), items.end(),
                     [&](std::uint32_t a, std::uint32_t b) {
                       return spheres[a].center[axis] < spheres[b].center[axis];
                     });
    node.children = nodes_.size();
    nodes_.resize(nodes_.size() + 2);
    Build(spheres, node.children, begin, begin + low);
    Build(spheres, node.children + 1, begin + low, end);

    node.bounds = {box.center(), 0};
    const double step = 1e-3 * (box.high - box.low)[axis];
    const auto is_at = [&](std::uint32_t child) {
      return Norm(node.bounds.center - nodes_[child].bounds.center) < 0.1 * step;
    };
    for (int move = 0; move < 2 && (is_at(node.children) || is_at(node.children + 1)); ++move)
      node.bounds.center[axis] += step;
    for (const std::uint32_t item : items) {
      node.bounds.radius = std::max(
          node.bounds.radius,
          (1 + 1e-14) * (Norm(spheres[item].center - node.bounds.center) + spheres[item].radius));
    }
  }
  nodes_[index] = node;
}

}  // namespace layerpot::core
