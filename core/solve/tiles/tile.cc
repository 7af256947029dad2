#include "core/solve/tiles/tile.h"

#include <algorithm>
#include <vector>

#include "core/geometry/element.h"

namespace layerpot::core {

namespace {

// The closest point is found to this much of the square.
constexpr double kLeastFootStep = 1e-12;
constexpr int kMaxFootSteps = 20;
// Derivatives at an apex are taken this far inside.
constexpr double kApexGap = 1e-9;

TileFoot ProjectOnSide(const Tile& tile, int side, const Vec3& point) {
  double t = 0;
  for (int step = 0; step < (tile.is_flat ? 1 : kMaxFootSteps); ++step) {
    const Tangents<Vec3> at = TangentsAt(tile.shape, OnSide(side, t));
    const Vec3 along = (side < 2 ? 1.0 : -1.0) * (side % 2 == 0 ? at.du : at.dv);
    const double before = t;
    t = std::clamp(t + Dot(point - at.value, along) / SquaredNorm(along), -1.0, 1.0);
    if (std::abs(t - before) < kLeastFootStep) break;
  }
  return {OnSide(side, t), Norm(point - ValueAt(tile.shape, OnSide(side, t)))};
}

}  // namespace

Tile Tile::Through(std::span<const Vec3> corners) {
  std::array<Vec3, 4> c = {corners[0], corners[1], corners[2], corners.back()};
  Tile tile{.shape = {}, .is_flat = true, .role = {}, .is_merged = true};
  if (corners.size() == 3) {
    // The apex is the sharpest corner, so that halving leads to square parts.
    const auto side = [&](std::size_t k) { return Norm(corners[(k + 1) % 3] - corners[k]); };
    std::size_t base = 0;
    for (const std::size_t k : {1, 2}) base = side(k) < side(base) ? k : base;
    c = {corners[base], corners[(base + 1) % 3], corners[(base + 2) % 3], corners[(base + 2) % 3]};
    tile.sides[kApexSide].line = CellSide::kCollapsed;
  }
  tile.shape = {2,
                2,
                {0.25 * ((c[0] + c[1]) + (c[2] + c[3])), 0.25 * ((c[1] - c[0]) + (c[2] - c[3])),
                 0.25 * ((c[3] - c[0]) + (c[2] - c[1])), 0.25 * ((c[0] - c[1]) + (c[2] - c[3]))}};
  return tile;
}

Vec3 Tile::Normal(Uv at) const {
  if (is_flat) return Unit(Cross(shape(1, 0), shape(0, 1)));
  const Tangents<Vec3> point = TangentsAt(shape, {at.u, std::min(at.v, 1 - kApexGap)});
  return Unit(Cross(point.du, point.dv));
}

double Tile::Length(Axis axis) const {
  return 2 * ((axis == Axis::kU ? Norm(shape(1, 0)) : Norm(shape(0, 1))) + Norm(shape(1, 1)));
}

double Tile::Area() const {
  const Tangents<Vec3> middle = TangentsAt(shape, {});
  return 4 * Norm(Cross(middle.du, middle.dv));
}

Sphere Tile::Bounds() const {
  std::array<Vec3, 4> corners;
  for (int k = 0; k < 4; ++k) {
    const auto [u, v] = OnSide(k, -1);
    corners[k] = shape(0, 0) + u * shape(1, 0) + v * shape(0, 1) + u * v * shape(1, 1);
  }
  // A triangle's sphere lies towards its base, but not as far as its centroid.
  Sphere sphere{shape(0, 0) - (has_apex() ? 0.15 : 0) * shape(0, 1)};
  for (const Vec3& corner : corners)
    sphere.radius = std::max(sphere.radius, Norm(corner - sphere.center));
  for (int j = 0; j < shape.nv; ++j) {
    for (int i = j < 2 ? 2 : 0; i < shape.nu; ++i) sphere.radius += Norm(shape(i, j));
  }
  return sphere;
}

TileFoot Tile::Project(const Vec3& point) const {
  Uv at;
  for (int step = 0; step < kMaxFootSteps; ++step) {
    const Tangents<Vec3> there = TangentsAt(shape, at);
    const Vec3 normal = Cross(there.du, there.dv);
    const Vec3 offset = (1 / SquaredNorm(normal)) * (point - there.value);
    const Uv next = {std::clamp(at.u + Dot(Cross(offset, there.dv), normal), -1.0, 1.0),
                     std::clamp(at.v + Dot(Cross(there.du, offset), normal), -1.0, 1 - kApexGap)};
    if (!(std::abs(next.u - at.u) + std::abs(next.v - at.v) >= kLeastFootStep)) break;
    at = next;
  }
  TileFoot best{at, Norm(point - ValueAt(shape, at))};
  if (std::max(std::abs(at.u), std::abs(at.v)) < 1 - kApexGap) return best;
  for (int side = 0; side < 4; ++side) {
    if (sides[side].line == CellSide::kCollapsed) continue;
    if (const TileFoot foot = ProjectOnSide(*this, side, point); foot.distance < best.distance)
      best = foot;
  }
  return best;
}

std::array<Tile, 2> Tile::Split(Axis axis, double at, std::int64_t cut) const {
  std::array<Tile, 2> parts = {*this, *this};
  const int along = axis == Axis::kU ? 0 : 1;
  for (const int upper : {0, 1}) {
    Tile& part = parts[upper];
    const double from = upper == 1 ? at : -1;
    const double to = upper == 1 ? 1 : at;
    part.shape = Restricted(shape, axis, from, to);
    part.sides[along] = sides[along].Part(from, to);
    part.sides[along + 2] = sides[along + 2].Part(-to, -from);
    const int inner = EndsOf(axis)[1 - upper];
    part.sides[inner] = upper == 1 ? CellSide{cut, 1, -1} : CellSide{cut, -1, 1};
    part.sharpness[inner] = 0;
    const double middle = (from + to) / 2;
    part.place.middle = place.ToWhole(axis == Axis::kU ? Uv{middle, 0} : Uv{0, middle});
    (axis == Axis::kU ? part.place.half.u : part.place.half.v) *= (to - from) / 2;
  }
  return parts;
}

SphereTree TreeOver(std::span<const Tile> tiles) {
  std::vector<Sphere> spheres;
  spheres.reserve(tiles.size());
  for (const Tile& tile : tiles) spheres.push_back(tile.Bounds());
  return SphereTree(spheres);
}

}  // namespace layerpot::core
