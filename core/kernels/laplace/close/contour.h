// The contour, which is the boundary of the cells that are close to one target, and its vortex
// line.
//
// The gradient of a cell's double layer is a weakly singular part plus the field of a vortex line,
// the integral of mu grad G x dr round the cell. That field grows like 1 / distance, and cancels
// between neighbours wherever mu is continuous. It must cancel on paper and not in floating point,
// so it is left out where close cells touch, or reduced to the jump of mu. It stays where the other
// side is open, or is summed by a smooth rule, which holds its own vortex line implicitly.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_CONTOUR_H_
#define CORE_KERNELS_LAPLACE_CLOSE_CONTOUR_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "core/geometry/cell.h"
#include "core/kernels/layers.h"
#include "core/math/jet.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// A part of a side of a cell.
struct ContourPiece {
  int side = 0;
  // In the side's own parameter. Their sum and difference are exact.
  double from = -1;
  double to = 1;
  // Whether another close cell lies across it.
  bool is_shared = false;
  // What rounding has left out of `from` and `to`.
  double from_rest = 0;
  double to_rest = 0;
};

using Contour = absl::InlinedVector<ContourPiece, 8>;

// The sides of `cell` that are not collapsed, cut where they start or stop touching `close_cells`.
Contour TraceContour(const Cell& cell, std::span<const Cell* const> close_cells);

// The strength of a field's vortex line on `piece`, in the side's parameter, or null if it has
// none. The result is `trace`, which is mu on that side, or lives in `storage`.
const Series1<double>* VortexStrength(const Cell& cell, const ContourPiece& piece,
                                      std::size_t field, const Series1<double>& trace,
                                      JumpLookup jumps, Series1<double>& storage);

// The derivatives that one point of a charge or a current adds, given the gradient that it adds.
// `offset` leads from the target to the point. The Hessian lacks a part that is not symmetric, and
// cancels round a closed circuit.
inline Jet InverseSquareField(const Vec3& gradient, const Vec3& offset) {
  return {0, gradient, Traceless(Outer((3 / SquaredNorm(offset)) * gradient, offset))};
}

// A node of a rule along a line, in working coordinates.
struct LineNode {
  // From the target.
  Vec3 offset;
  Vec3 dr;
};

// Calls visit(piece, t, node) for the bits of the contour that the rounded ends of its pieces miss.
// A gap of 1e-16 of a long side, next to a cell of size d, would otherwise cost 1e-16 / d^2.
void ForEachRest(const Cell& cell, const ExactVec3& target, const Contour& contour,
                 absl::FunctionRef<void(const ContourPiece&, double, const LineNode&)> visit);

// Adds their vortex line to the derivatives.
void AddVortexRests(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                    const Contour& contour, JumpLookup jumps, std::span<Jet> sums);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_CONTOUR_H_
