// A quadrature rule for the sides of a cell that stays accurate as a target nears them.
//
// It is the rule of quadrature/sinh_rule.h about t0, the nearest point of a side, with the width
// distance / speed.
//
// Nodes are formed as rho(t0) + (t - t0) q(t), with q the divided difference of the curve. Only
// rho(t0) suffers cancellation, and near a side it comes from the cell's exact map. Every node thus
// has full relative accuracy, and two cells see the very same curve between them at any distance.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_EDGE_RULE_H_
#define CORE_KERNELS_LAPLACE_CLOSE_EDGE_RULE_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/geometry/cell.h"
#include "core/kernels/laplace/close/side_field.h"
#include "core/math/jet.h"
#include "core/math/matrix.h"
#include "core/math/vec3.h"
#include "core/quadrature/series.h"
#include "core/quadrature/sinh_rule.h"

namespace layerpot::core {

// A side of a simple cell, in the cell's frame and with its radius as the unit length.
struct EdgeCurve {
  EdgeCurve(const Cell& cell, int side);

  int side;
  Series1<Vec3> curve;
  Series1<Vec3> tangent;
  // Up to this |t| the continued curve stays regular and does not turn back to the target.
  double reach = 3;
};

// A target as one cell sees it.
struct LocalTarget {
  LocalTarget(const Cell& cell, const ExactVec3& exact);

  const Cell& cell;
  const ExactVec3& exact;
  // In the coordinates of EdgeCurve.
  Vec3 point;
};

// The errors that a rule may have for smooth functions of size 1 times a kernel.
struct EdgeTolerance {
  // Relative, for G and G / |rho|.
  double relative = 0;
  // Absolute, for the first and the second derivatives of G.
  double first = HUGE_VAL;
  double second = HUGE_VAL;

  // The relative error that meets all three, for a target at `distance`.
  double At(double distance) const {
    // Each derivative is larger by 1 / distance, and its higher pole slows a Gauss rule a little.
    constexpr double kDoublePole = 8;
    constexpr double kTriplePole = 64;
    return std::min(
        {relative, first * distance / kDoublePole, second * distance * distance / kTriplePole});
  }
};

// Reuses its storage, so keep one for each thread.
class EdgeRule {
 public:
  // The rows of nodes(): rho = r - x, G dr with G = 1 / (4 pi |rho|), |rho|, and t.
  static constexpr int kOffset = 0;
  static constexpr int kWeight = 3;
  static constexpr int kDistance = 6;
  static constexpr int kParameter = 7;

  void Clear() { count_ = 0; }

  // Appends nodes for the part of `edge` from `from` to `to`, which the target must not lie on.
  void Append(const EdgeCurve& edge, double from, double to, const LocalTarget& target,
              const EdgeTolerance& tolerance);

  int count() const { return count_; }
  // Has weights of 0 from count() up to whole vectors.
  const Matrix& nodes() const { return nodes_; }

  // D[1] of the cell, from nodes on its whole boundary. `direction` is 1 or -1: the target's ray
  // along that multiple of e3 must miss the cell.
  double SolidAngleTerm(double direction) const;

  // These take the nodes from `begin` to count(). With g = grad G, the first is the integral of
  // density(t) dr x g. The second is the symmetric part of its derivative.
  Vec3 VortexTerm(int begin, const Series1<double>& density) const;
  Symmetric3 VortexHessian(int begin, const Series1<double>& density) const;
  // The symmetric part of the integral of F (dr x g)^T - (F x dr) g^T.
  Symmetric3 SideHessian(int begin, const EdgeCurve& edge, const SideField& field) const;

 private:
  void Reserve(int count);

  Matrix nodes_;
  int count_ = 0;
  // For the part that is being appended.
  SinhRule sinh_rule_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_EDGE_RULE_H_
