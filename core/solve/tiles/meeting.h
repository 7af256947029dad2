// How two tiles meet.

#ifndef CORE_SOLVE_TILES_MEETING_H_
#define CORE_SOLVE_TILES_MEETING_H_

#include <optional>
#include <utility>
#include <vector>

#include "core/solve/tiles/layout.h"
#include "core/solve/tiles/overlay.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

// The three or four corners of a tile. Those of a whole panel are the very numbers of its mesh.
std::vector<Vec3> CornersOf(const TilingContext& context, const Tile& tile);

// A flat tile, ready for tests against others.
class Outline {
 public:
  Outline(std::vector<Vec3> corners, const Vec3& normal)
      : corners_(std::move(corners)), normal_(normal) {}

  const std::vector<Vec3>& corners() const { return corners_; }
  const Vec3& normal() const { return normal_; }

  // Whether `other` lies in this one's plane.
  bool Holds(const Outline& other, double slack) const;
  // For one that does: how far the two overlap, or minus how far they are apart.
  double Overlap(const Outline& other) const;
  // For one that does not: where it crosses or touches this one. That may be a single point.
  std::optional<Segment> Trace(const Outline& other, double slack) const;
  // How far a point of the plane is inside.
  double Depth(const Vec3& point) const;

 private:
  Vec3 Inward(std::size_t side) const {
    return Unit(Cross(normal_, corners_[(side + 1) % corners_.size()] - corners_[side]));
  }

  std::vector<Vec3> corners_;
  Vec3 normal_;
};

// A point that the panels of two tiles have in common, for tiles that are not both flat.
std::optional<Vec3> CurvedContact(const TilingContext& context, const Tile& a, const Tile& b);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_MEETING_H_
