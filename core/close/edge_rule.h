// A quadrature rule for the sides of a cell that stays accurate as a target nears them.
//
// With t0 the nearest point of a side and eps = distance / speed, the substitution
// t = t0 + eps sinh(s) moves the kernel's singularity to Im s = pi / 2, so Gauss panels of fixed
// length in s converge at a rate that does not depend on the distance.
//
// Nodes are formed as rho(t0) + (t - t0) q(t), with q the divided difference of the curve. Only
// rho(t0) suffers cancellation, and near a side it comes from the cell's exact map. Every node thus
// has full relative accuracy, and two cells see the very same curve between them at any distance.

#ifndef CORE_CLOSE_EDGE_RULE_H_
#define CORE_CLOSE_EDGE_RULE_H_

#include <array>
#include <vector>

#include "core/geometry/cell.h"
#include "core/math/matrix.h"
#include "core/math/vec3.h"
#include "core/quadrature/series.h"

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
  // They integrate G and G / |rho| times a smooth function to the relative error `tolerance`, and
  // the gradient of G to the absolute error `gradient_tolerance`.
  void Append(const EdgeCurve& edge, double from, double to, const LocalTarget& target,
              double tolerance, double gradient_tolerance);

  int count() const { return count_; }
  // Has weights of 0 from count() up to whole vectors.
  const Matrix& nodes() const { return nodes_; }

  // D[1] of the cell, from nodes on its whole boundary. `direction` is 1 or -1: the target's ray
  // along that multiple of e3 must miss the cell.
  double SolidAngleTerm(double direction) const;

  // The integral of density(t) grad G x dr over the nodes from `begin` to count().
  Vec3 VortexTerm(int begin, const Series1<double>& density) const;

 private:
  void Reserve(int count);

  Matrix nodes_;
  int count_ = 0;
  // The nodes and weights in s of the part that is being appended.
  std::vector<double> abscissas_;
  std::vector<double> weights_;
};

}  // namespace layerpot::core

#endif  // CORE_CLOSE_EDGE_RULE_H_
