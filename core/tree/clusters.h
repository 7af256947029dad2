// Which point sources belong to each cluster of panels.

#ifndef CORE_TREE_CLUSTERS_H_
#define CORE_TREE_CLUSTERS_H_

#include <cstdint>
#include <utility>
#include <vector>

#include "core/geometry/sphere_tree.h"

namespace layerpot::core {

struct SourceRange {
  int begin = 0;
  int end = 0;

  int size() const { return end - begin; }
};

// A cluster is a node of the tree over the panels. Sources are stored in that tree's order, so each
// cluster's are consecutive.
class Clusters {
 public:
  // The panel at position i of the order has the sources from starts[i] to starts[i + 1]. `tree`
  // must outlive this object.
  Clusters(const SphereTree& tree, std::vector<int> starts)
      : tree_(tree), starts_(std::move(starts)) {}

  const SphereTree& tree() const { return tree_; }
  const SphereTree::Node& operator[](std::uint32_t node) const { return tree_.nodes()[node]; }
  SourceRange SourcesOf(std::uint32_t node) const {
    return {starts_[(*this)[node].begin], starts_[(*this)[node].end]};
  }

 private:
  const SphereTree& tree_;
  std::vector<int> starts_;
};

}  // namespace layerpot::core

#endif  // CORE_TREE_CLUSTERS_H_
