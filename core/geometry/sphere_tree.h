// A binary tree of bounding boxes over spheres of any sizes.

#ifndef CORE_GEOMETRY_SPHERE_TREE_H_
#define CORE_GEOMETRY_SPHERE_TREE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/math/vec3.h"

namespace layerpot::core {

struct Sphere {
  Vec3 center;
  double radius = 0;
};

class SphereTree {
 public:
  SphereTree() = default;
  explicit SphereTree(const std::vector<Sphere>& spheres);

  // Calls visit(index) for each sphere that comes closer to `point` than `reach`, roughly the
  // nearest first. With a reach of 0, those are the spheres that hold the point. `visit` may lower
  // `reach` on the way.
  template <typename Visit>
  void ForEachWithin(const Vec3& point, const double& reach, const Visit& visit) const {
    if (nodes_.empty()) return;
    std::array<std::uint32_t, 64> stack;
    int size = 0;
    stack[size++] = 0;
    while (size > 0) {
      const Node& node = nodes_[stack[--size]];
      if (node.box.Distance(point) > reach) continue;
      if (node.children != 0) {
        const std::uint32_t upper_is_nearer = point[node.axis] > node.middle ? 1 : 0;
        stack[size++] = node.children + 1 - upper_is_nearer;
        stack[size++] = node.children + upper_is_nearer;
        continue;
      }
      for (std::uint32_t i = node.begin; i < node.end; ++i) {
        const Sphere& sphere = items_[i].sphere;
        const double limit = sphere.radius + reach;
        if (SquaredNorm(point - sphere.center) < limit * limit) visit(items_[i].index);
      }
    }
  }

  std::size_t memory_bytes() const {
    return nodes_.size() * sizeof(Node) + items_.size() * sizeof(Item);
  }

 private:
  struct Item {
    Sphere sphere;
    std::uint32_t index = 0;
  };
  struct Node {
    Box box;
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
    // The first of two neighbouring nodes, or 0 in a leaf.
    std::uint32_t children = 0;
    int axis = 0;
    double middle = 0;
  };

  void Build(std::size_t index, std::uint32_t begin, std::uint32_t end);

  std::vector<Item> items_;
  std::vector<Node> nodes_;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SPHERE_TREE_H_
