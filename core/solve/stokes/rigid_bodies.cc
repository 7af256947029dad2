#include "core/solve/stokes/rigid_bodies.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/runtime/parallel.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// The integrals of a closed surface may miss their identities by this part, as where rounding or
// interpolation has left gaps.
constexpr double kMostLeak = 1e-5;
// A side with this sharpness is a free edge, or a wedge too thin to tell from one.
constexpr double kFreeSharpness = 0.495;

// Integrals over a surface, with x from its first point.
class ShapeMoments {
 public:
  void Add(const Series2<Vec3>& shape) {
    if (area_ == 0) origin_ = shape.c[0];
    const Grid& grid = Grid::Gauss(2 * std::max(shape.nu, shape.nv));
    const std::vector<Tangents<Vec3>> samples = SampleTangents(shape, grid, grid);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      const Vec3 x = samples[k].value - origin_;
      const Vec3 normal = grid.weights()[k % grid.size()] * grid.weights()[k / grid.size()] *
                          Cross(samples[k].du, samples[k].dv);
      area_ += Norm(normal);
      area_moment_ += Norm(normal) * x;
      normal_ += normal;
      for (int axis = 0; axis < 3; ++axis) fluxes_[axis] += x[axis] * normal;
      volume_moment_ += SquaredNorm(x) / 2 * normal;
    }
  }

  double area() const { return area_; }

  // By the divergence theorem, the integral of n is then 0, and that of x n^T is the volume times
  // I.
  bool IsClosed() const {
    double leak = Norm(normal_) * std::sqrt(area_);
    for (int axis = 0; axis < 3; ++axis) {
      Vec3 flux = fluxes_[axis];
      flux[axis] -= Volume();
      leak += Norm(flux);
    }
    return leak < kMostLeak * area_ * std::sqrt(area_) && leak < std::abs(Volume()) / 2;
  }

  Vec3 Centroid() const {
    return origin_ + (IsClosed() ? 1 / Volume() * volume_moment_ : 1 / area_ * area_moment_);
  }

 private:
  double Volume() const { return (fluxes_[0].x + fluxes_[1].y + fluxes_[2].z) / 3; }

  Vec3 origin_;
  double area_ = 0;
  Vec3 area_moment_;
  Vec3 normal_;
  std::array<Vec3, 3> fluxes_ = {};
  Vec3 volume_moment_;
};

}  // namespace

RigidBodies::RigidBodies(const Setting& setting)
    : length_(setting.problem.surface().units().length) {
  const PanelSurface& surface = setting.problem.surface();
  std::vector<ShapeMoments> regions(setting.problem.layout.conditions.size());
  for (const Panel& panel : surface.panels()) {
    Checkpoint();
    regions[setting.problem.layout.patch_conditions[panel.patch]].Add(
        panel.root->exact().Map(Round));
  }
  for (const ShapeMoments& region : regions) centroids_.push_back(region.Centroid());

  // A body that has lost buried faces to another is not closed by itself.
  std::vector<ShapeMoments> bodies(surface.summary().body_count);
  std::vector<bool> has_free_edge(bodies.size());
  for (const Tile& tile : setting.arrangement.tiles) {
    Checkpoint();
    const std::uint32_t body = setting.Context().Body(tile);
    bodies[body].Add(tile.shape);
    if (std::ranges::max(tile.sharpness) >= kFreeSharpness) has_free_edge[body] = true;
  }
  std::vector<int> body_shells(bodies.size(), -1);
  for (std::uint32_t body = 0; body < bodies.size(); ++body) {
    if (has_free_edge[body] || !bodies[body].IsClosed()) continue;
    body_shells[body] = static_cast<int>(shells_.size());
    shells_.push_back({body, bodies[body].area()});
  }
  for (const Tile& tile : setting.arrangement.tiles)
    tile_shells_.push_back(body_shells[setting.Context().Body(tile)]);
}

Vec3 RigidBodies::Motion(std::uint32_t condition, int motion, const Vec3& point) const {
  Vec3 axis;
  axis[motion % 3] = 1;
  return motion < 3 ? axis : length_ * Cross(axis, point - centroids_[condition]);
}

}  // namespace layerpot::core
