// The bodies of a flow: which are closed, and how they move.

#ifndef CORE_SOLVE_STOKES_RIGID_BODIES_H_
#define CORE_SOLVE_STOKES_RIGID_BODIES_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/solve/regions/setting.h"
#include "core/solve/tile_operators/tile_tree.h"

namespace layerpot::core {

// In working coordinates.
class RigidBodies {
 public:
  // A closed surface. The layer of its normal is a pressure inside it, and moves nothing.
  struct Shell {
    std::uint32_t body = 0;
    double area = 0;
  };

  explicit RigidBodies(const Setting& setting);

  const std::vector<Shell>& shells() const { return shells_; }
  // The shell that a tile is a part of, or -1.
  int ShellOf(const Tile& tile) const { return tile_shells_[tile.whole]; }

  // The velocity of a condition's region at `point`, in the user's units, if it makes one of its
  // kRigidMotions at the speed 1. Its product with a force there is the force or the torque.
  Vec3 Motion(std::uint32_t condition, int motion, const Vec3& point) const;

 private:
  double length_;
  std::vector<Shell> shells_;
  // For each tile of the arrangement.
  std::vector<int> tile_shells_;
  // For each condition.
  std::vector<Vec3> centroids_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_STOKES_RIGID_BODIES_H_
