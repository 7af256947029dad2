// Quaternion collocation on one triangle (the paper's stage 1).
//
// Given a quaternion at each of p (p + 1) / 2 nodes, find the c^(k,l) for which the sum of
// f^(k,l) c^(k,l) takes those values. The first node is the origin. All f but the constant vanish
// there, which settles one coefficient. The paper writes the rest as a real system of 4 x 4 blocks
// A[f]. A block is left multiplication by f, so elimination runs on the quaternions themselves,
// with a quarter of the work and memory.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_COLLOCATION_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_COLLOCATION_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/kernels/laplace/quaternion/basis.h"
#include "core/kernels/laplace/quaternion/quaternion.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// The LU factors of the system, which depend on the geometry alone.
class Collocation {
 public:
  // There are order (order + 1) / 2 `nodes`.
  Collocation(int order, std::span<const Vec3> nodes);

  const Vec3& origin() const { return origin_; }

  // The polynomial in r - origin(), of degree order - 1, with one of `values` at each node. It is
  // not finite if the nodes do not determine it.
  QuaternionPolynomial Fit(std::span<const Quaternion> values) const;

  std::size_t memory_bytes() const {
    return factors_.size() * sizeof(Quaternion) + nodes_by_row_.size() * sizeof(int);
  }

 private:
  Quaternion* Row(int row) { return &factors_[static_cast<std::size_t>(row) * size_]; }
  const Quaternion* Row(int row) const { return &factors_[static_cast<std::size_t>(row) * size_]; }
  void Eliminate();

  int order_;
  int size_;
  Vec3 origin_;
  // L below the diagonal and U above it. The diagonal has the reciprocals of the pivots.
  std::vector<Quaternion> factors_;
  std::vector<int> nodes_by_row_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_COLLOCATION_H_
