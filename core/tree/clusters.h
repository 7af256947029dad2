// What stands for each cluster of panels: point sources, and panels with closed forms.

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

// Closed forms lose digits far away, so they are summed only within this many of the surface's
// radii from its centre.
inline constexpr double kClosedFormReach = 10;

// A cluster is a node of the tree over the panels. A panel has either sources or a closed form.
// Both are stored in that tree's order, so each cluster's are consecutive.
class Clusters {
 public:
  // How many there are of each before a position of the order.
  struct Start {
    int sources = 0;
    int closed_forms = 0;
  };

  // `starts` has an entry for each position, and one for the end. A closed form takes as long as
  // `sources_each`. `tree` must outlive this object.
  Clusters(const SphereTree& tree, std::vector<Start> starts, int sources_each)
      : tree_(tree), starts_(std::move(starts)), sources_each_(sources_each) {}

  const SphereTree& tree() const { return tree_; }
  const SphereTree::Node& operator[](std::uint32_t node) const { return tree_.nodes()[node]; }
  SourceRange SourcesOf(std::uint32_t node) const {
    return {starts_[(*this)[node].begin].sources, starts_[(*this)[node].end].sources};
  }
  SourceRange ClosedFormsOf(std::uint32_t node) const {
    return {starts_[(*this)[node].begin].closed_forms, starts_[(*this)[node].end].closed_forms};
  }
  // The cost of summing a cluster directly, in sources.
  std::int64_t WorkOf(std::uint32_t node) const {
    return SourcesOf(node).size() + std::int64_t{sources_each_} * ClosedFormsOf(node).size();
  }

 private:
  const SphereTree& tree_;
  std::vector<Start> starts_;
  int sources_each_;
};

}  // namespace layerpot::core

#endif  // CORE_TREE_CLUSTERS_H_
