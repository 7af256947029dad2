#include "core/mesh/ray_caster.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/geometry/element.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

constexpr int kMaxDepth = 26;
// A ray that grazes a patch would have it cut along the whole way.
constexpr int kMostTriangles = 2000;

// The place after two stretches of a ray, each given as if the ray ended outside.
Place Combined(Place a, Place b) {
  if (a == Place::kUnknown || b == Place::kUnknown) return Place::kUnknown;
  return a == b ? Place::kOutside : Place::kInside;
}

Uv Middle(Uv a, Uv b) { return {(a.u + b.u) / 2, (a.v + b.v) / 2}; }

// One patch, in coordinates in which the ray is the positive z axis.
class RayCrossing {
 public:
  RayCrossing(const ShellPatch& patch, const Vec3& origin, const Frame& frame, double rounding)
      : patch_(patch), origin_(origin), frame_(frame), rounding_(rounding) {}

  Place Find() {
    if (patch_.is_triangle) return Find({Uv{0, 0}, {1, 0}, {0, 1}}, 0);
    return Combined(Find({Uv{-1, -1}, {1, -1}, {1, 1}}, 0), Find({Uv{-1, -1}, {1, 1}, {-1, 1}}, 0));
  }

 private:
  Vec3 At(Uv at) const {
    return frame_.ToLocal(ValueAt(patch_.shape, patch_.is_triangle ? TriangleToSquare(at) : at) -
                          origin_);
  }

  // For any surface within `margin` of the flat triangle `p`.
  static Place Decide(const std::array<Vec3, 3>& p, double margin) {
    if (std::max({p[0].z, p[1].z, p[2].z}) < -margin) return Place::kOutside;
    int left_turns = 0;
    int right_turns = 0;
    for (int k = 0; k < 3; ++k) {
      const Vec3 from = {p[k].x, p[k].y, 0};
      const Vec3 side = Vec3{p[(k + 1) % 3].x, p[(k + 1) % 3].y, 0} - from;
      const double t =
          SquaredNorm(side) > 0 ? std::clamp(-Dot(from, side) / SquaredNorm(side), 0.0, 1.0) : 0;
      if (Norm(from + t * side) <= margin) return Place::kUnknown;
      left_turns += Cross(from, side).z > 0 ? 1 : 0;
      right_turns += Cross(from, side).z < 0 ? 1 : 0;
    }
    if (left_turns < 3 && right_turns < 3) return Place::kOutside;
    if (std::min({p[0].z, p[1].z, p[2].z}) > margin) return Place::kInside;
    const Vec3 normal = Unit(Cross(p[1] - p[0], p[2] - p[0]));
    const double height = Dot(p[0], normal);
    if (std::abs(height) <= margin) return Place::kUnknown;
    return height * normal.z > 0 ? Place::kInside : Place::kOutside;
  }

  Place Find(const std::array<Uv, 3>& at, int depth) {
    const std::array<Vec3, 3> p = {At(at[0]), At(at[1]), At(at[2])};
    std::array<Uv, 3> middles;
    double bulge = 0;
    for (int k = 0; k < 3; ++k) {
      middles[k] = Middle(at[k], at[(k + 1) % 3]);
      bulge = std::max(bulge, Norm(At(middles[k]) - 0.5 * (p[k] + p[(k + 1) % 3])));
    }
    // Beyond degree 2, the middles show the bulge of small triangles only.
    if (depth >= 2 || std::max(patch_.shape.nu, patch_.shape.nv) <= 2) {
      const Place place = Decide(p, 3 * bulge + rounding_);
      if (place != Place::kUnknown || bulge <= rounding_ || depth == kMaxDepth) return place;
    }
    if ((triangles_ += 4) > kMostTriangles) return Place::kUnknown;
    Place place = Find(middles, depth + 1);
    for (int k = 0; k < 3 && place != Place::kUnknown; ++k)
      place = Combined(place, Find({at[k], middles[k], middles[(k + 2) % 3]}, depth + 1));
    return place;
  }

  const ShellPatch& patch_;
  Vec3 origin_;
  Frame frame_;
  double rounding_;
  int triangles_ = 0;
};

}  // namespace

RayCaster::RayCaster(std::vector<ShellPatch> patches, double rounding)
    : patches_(std::move(patches)), rounding_(rounding) {
  std::vector<Sphere> spheres;
  for (const ShellPatch& patch : patches_) {
    Sphere sphere = {patch.shape.c[0], rounding};
    for (std::size_t k = 1; k < patch.shape.c.size(); ++k) sphere.radius += Norm(patch.shape.c[k]);
    spheres.push_back(sphere);
  }
  tree_ = SphereTree(spheres);
}

RayCaster::Places RayCaster::Locate(const Vec3& point) const {
  // A ray that meets an edge decides nothing. These run along no axis or diagonal.
  Places places = Cast(point, Unit({0.5377, 0.2919, 0.7911}));
  const auto is_unknown = [](const auto& entry) { return entry.second == Place::kUnknown; };
  if (std::none_of(places.begin(), places.end(), is_unknown)) return places;
  Places second = Cast(point, Unit({-0.8143, 0.4677, -0.3439}));
  for (auto& [shell, place] : places) {
    if (place == Place::kUnknown) place = second[shell];
  }
  return places;
}

RayCaster::Places RayCaster::Cast(const Vec3& point, const Vec3& direction) const {
  const Vec3 across = Unit(Cross(direction, {0, 0, 1}));
  const Frame frame = {across, Cross(direction, across), direction};
  Places places;
  std::vector<std::uint32_t> pending(patches_.empty() ? 0 : 1);
  while (!pending.empty()) {
    const SphereTree::Node& node = tree_.nodes()[pending.back()];
    pending.pop_back();
    Vec3 offset = frame.ToLocal(node.bounds.center - point);
    offset.z = std::min(offset.z, 0.0);
    if (Norm(offset) > node.bounds.radius) continue;
    if (node.children != 0) {
      pending.insert(pending.end(), {node.children, node.children + 1});
      continue;
    }
    Checkpoint();
    const ShellPatch& patch = patches_[tree_.order()[node.begin]];
    const Place place = RayCrossing(patch, point, frame, rounding_).Find();
    if (place != Place::kOutside) places[patch.shell] = Combined(places[patch.shell], place);
  }
  return places;
}

}  // namespace layerpot::core
