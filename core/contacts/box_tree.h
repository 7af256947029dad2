// Finds the panels that may come near a panel.
//
// It gives each node of the surface's sphere tree a box along the axes of its largest panel. Long
// thin faces, as CAD programs write them, have spheres that all overlap, but boxes that do not.

#ifndef CORE_CONTACTS_BOX_TREE_H_
#define CORE_CONTACTS_BOX_TREE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/contacts/topology.h"
#include "core/geometry/surface.h"

namespace layerpot::core {

struct OrientedBox {
  // One that holds `cell`.
  static OrientedBox Round(const Cell& cell);
  // False only if the two are more than `reach` apart.
  bool MayMeet(const OrientedBox& other, double reach) const;

  Vec3 center;
  Frame frame;
  // Half the extent along each axis.
  Vec3 half;
};

class BoxTree {
 public:
  // Both must outlive the tree.
  BoxTree(const PanelSurface& surface, const Topology& topology);

  // The other panels that may come within the surface's thickness of `panel`, but for those that
  // have a plain vertex in common with it.
  std::vector<std::uint32_t> Candidates(std::size_t panel) const;

 private:
  // Returns the largest panel under the node.
  const Cell& Build(std::uint32_t node);

  const PanelSurface& surface_;
  const Topology& topology_;
  // For each node: its box, and the plain vertices that all its panels have, or LinkedPatch::kNone.
  std::vector<OrientedBox> boxes_;
  std::vector<std::array<std::uint32_t, 4>> hubs_;
};

}  // namespace layerpot::core

#endif  // CORE_CONTACTS_BOX_TREE_H_
