// Gauss rules on ever smaller parts of a cell and of its sides, towards a target. They are slow,
// but ask nothing of the cell's shape. They serve kernels that grow no faster than 1 / distance^2.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_GRADED_RULES_H_
#define CORE_KERNELS_LAPLACE_CLOSE_GRADED_RULES_H_

#include <algorithm>
#include <span>

#include "absl/functional/function_ref.h"
#include "core/geometry/cell.h"
#include "core/kernels/laplace/close/contour.h"
#include "core/kernels/layers.h"
#include "core/quadrature/grid.h"

namespace layerpot::core {

// Parts are not made smaller than this, which is far below the distance of any target.
inline constexpr double kSmallestGradedPart = 1e-28;

// The gradient of 1 / (4 pi |offset|) in the target, which is at -offset from the source.
inline Vec3 GreenGradient(const Vec3& offset) {
  const double inverse = 1 / std::max(Norm(offset), kSmallestGradedPart);
  return (inverse * inverse * inverse / (4 * kPi)) * offset;
}

// A node of a rule on a part. Derivatives are in the part's own parameters.
struct SurfaceNode {
  // From the target.
  Tangents<Vec3> offset;
  double weight = 0;
  // For each field.
  std::span<const double> sigma;
  std::span<const Tangents<double>> mu;
};

// Each part that it makes takes one from `work_left`. Returns false if the allowance may be missed:
// if that ran out, or if the target is so close that second derivatives lose it to rounding.
bool ForEachSurfaceNode(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                        const Allowance& allowance, int& work_left,
                        absl::FunctionRef<void(const SurfaceNode&)> visit);

// Calls visit(node, strength there) along `curve`, which is given relative to the target.
template <typename T, typename Visit>
void ForEachLineNode(const Series1<ExactVec3>& curve, const Series1<T>& strength,
                     const Visit& visit) {
  Series2<Vec3> rounded = Series2<ExactVec3>{static_cast<int>(curve.size()), 1, curve}.Map(Round);
  // In the Bernstein ellipse of parameter 4 the curve moves by at most `spread`.
  double spread = 0;
  for (std::size_t k = curve.size() - 1; k > 0; --k) spread = 4 * (spread + Norm(rounded.c[k]));
  if (spread > Norm(rounded.c[0]) && spread > kSmallestGradedPart) {
    ForEachLineNode(Restricted(curve, -1, 0), Restricted(strength, -1, 0), visit);
    return ForEachLineNode(Restricted(curve, 0, 1), Restricted(strength, 0, 1), visit);
  }
  const Grid& gauss = Grid::Gauss(16 + static_cast<int>(strength.size()) / 2);
  for (int i = 0; i < gauss.size(); ++i) {
    const Tangents<Vec3> point = TangentsAt(rounded, {gauss.nodes()[i], 0});
    visit(LineNode{point.value, gauss.weights()[i] * point.du},
          ValueAt(strength, gauss.nodes()[i]));
  }
}

// The same along a piece of a cell's contour, with `strength` in the parameter of its side.
template <typename T, typename Visit>
void ForEachLineNode(const Cell& cell, const ContourPiece& piece, const ExactVec3& target,
                     const Series1<T>& strength, const Visit& visit) {
  Series1<ExactVec3> curve = Trace(cell.exact(), piece.side);
  curve[0] -= target;
  ForEachLineNode(Restricted(curve, piece.from, piece.to),
                  Restricted(strength, piece.from, piece.to), visit);
}

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_GRADED_RULES_H_
