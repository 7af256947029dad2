// A binary tree of bounding spheres over spheres of any sizes.

#ifndef CORE_GEOMETRY_SPHERE_TREE_H_
#define CORE_GEOMETRY_SPHERE_TREE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/math/vec3.h"

namespace layerpot::core {

struct Sphere {
  Vec3 center;
  double radius = 0;
};

class SphereTree {
 public:
  // The root is node 0, and a leaf holds one item.
  struct Node {
    // No child is concentric with it.
    Sphere bounds;
    // The radius of its largest item.
    double largest = 0;
    // Its items are those from `begin` to `end` in order().
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
    // The first of two neighbouring nodes, or 0 in a leaf.
    std::uint32_t children = 0;
  };

  SphereTree() = default;
  explicit SphereTree(const std::vector<Sphere>& spheres);

  std::span<const Node> nodes() const { return nodes_; }
  // The indices of the spheres, such that those of a node are together.
  std::span<const std::uint32_t> order() const { return order_; }

  // Calls visit(index) for each sphere that comes closer to `point` than `reach`, roughly the
  // nearest first. `visit` may lower `reach` on the way.
  template <typename Visit>
  void ForEachWithin(const Vec3& point, const double& reach, const Visit& visit) const {
    if (!nodes_.empty()) Search(0, Gap(0, point), point, reach, visit);
  }

  std::size_t memory_bytes() const {
    return nodes_.size() * sizeof(Node) + order_.size() * sizeof(std::uint32_t);
  }

 private:
  double Gap(std::uint32_t node, const Vec3& point) const {
    return Norm(point - nodes_[node].bounds.center) - nodes_[node].bounds.radius;
  }

  template <typename Visit>
  void Search(std::uint32_t node, double gap, const Vec3& point, const double& reach,
              const Visit& visit) const {
    if (gap > reach) return;
    const std::uint32_t child = nodes_[node].children;
    if (child == 0) return visit(order_[nodes_[node].begin]);
    const std::array<double, 2> gaps = {Gap(child, point), Gap(child + 1, point)};
    const std::uint32_t first = gaps[1] < gaps[0] ? 1 : 0;
    Search(child + first, gaps[first], point, reach, visit);
    Search(child + 1 - first, gaps[1 - first], point, reach, visit);
  }

  void Build(const std::vector<Sphere>& spheres, std::size_t index, std::uint32_t begin,
             std::uint32_t end);

  std::vector<std::uint32_t> order_;
  std::vector<Node> nodes_;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SPHERE_TREE_H_
