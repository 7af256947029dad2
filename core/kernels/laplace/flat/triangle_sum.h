// The layers of flat triangles with linear densities, in closed form.
//
// Let h be the target's height above the plane, and R the distance from it. A side has the unit
// tangent t and the outward normal m, and lies d along m from the target's foot. With the solid
// angle Omega, L the integral of 1 / R along a side, and sums over the three sides,
//
//   4 pi S[1]     = sum of d L - h Omega,
//   4 pi S[sigma] = sigma(foot) 4 pi S[1] + grad sigma . sum of m (integral of R),
//   4 pi D[mu]    = mu(foot) Omega - h grad mu . sum of m L.
//
// A derivative along the plane moves onto the density, and leaves an integral along each side: of
// sigma / R, or of h mu / R^3. One across the plane follows from dS/dh = -D and Laplace's equation.
//
// Like a smooth rule, these hold the triangle's own vortex line, so they lose digits next to a
// side. There the reduction takes over.

#ifndef CORE_KERNELS_LAPLACE_FLAT_TRIANGLE_SUM_H_
#define CORE_KERNELS_LAPLACE_FLAT_TRIANGLE_SUM_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/kernels/closed_forms.h"
#include "core/kernels/laplace/flat/linear_triangles.h"
#include "core/math/lane_totals.h"

namespace layerpot::core {

class TriangleSum final : public ClosedFormSum {
 public:
  // Some triangles of one block, with a bit for each.
  struct Selection {
    int block = 0;
    unsigned lanes = 0;
  };

  explicit TriangleSum(const LinearTriangles& triangles);

  void AddFar(const Vec3& target, std::span<const SourceRange> ranges,
              std::span<Jet> sums) override;
  std::span<const std::uint32_t> AddNear(const ExactVec3& target,
                                         std::span<const std::uint32_t> panels,
                                         std::span<Jet> sums) override;

 private:
  void Select(int block, unsigned lanes);

  const LinearTriangles& triangles_;
  std::vector<Selection> selections_;
  std::vector<std::uint32_t> rest_;
  LaneTotals totals_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FLAT_TRIANGLE_SUM_H_
