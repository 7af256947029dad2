#include "core/geometry/sphere_tree.h"

#include <algorithm>

namespace layerpot::core {

SphereTree::SphereTree(const std::vector<Sphere>& spheres) {
  if (spheres.empty()) return;
  items_.reserve(spheres.size());
  for (const Sphere& sphere : spheres)
    items_.push_back({sphere, static_cast<std::uint32_t>(items_.size())});
  nodes_.resize(1);
  Build(0, 0, items_.size());
}

void SphereTree::Build(std::size_t index, std::uint32_t begin, std::uint32_t end) {
  constexpr std::uint32_t kLeafSize = 6;
  Node node{.box = {}, .begin = begin, .end = end};
  Box centers;
  for (std::uint32_t i = begin; i < end; ++i) {
    const auto& [center, radius] = items_[i].sphere;
    // The margin makes the sphere's own test, and never the box's rounding, decide.
    const double extent = radius + 1e-14 * (radius + Norm(center));
    node.box.Include(center - Vec3{extent, extent, extent});
    node.box.Include(center + Vec3{extent, extent, extent});
    centers.Include(center);
  }
  if (end - begin > kLeafSize) {
    const Vec3 size = centers.high - centers.low;
    node.axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    const std::uint32_t middle = begin + (end - begin) / 2;
    std::nth_element(items_.begin() + begin, items_.begin() + middle, items_.begin() + end,
                     [&](const Item& a, const Item& b) {
                       return a.sphere.center[node.axis] < b.sphere.center[node.axis];
                     });
    node.middle = items_[middle].sphere.center[node.axis];
    node.children = nodes_.size();
    nodes_.resize(nodes_.size() + 2);
    Build(node.children, begin, middle);
    Build(node.children + 1, middle, end);
  }
  nodes_[index] = node;
}

}  // namespace layerpot::core
