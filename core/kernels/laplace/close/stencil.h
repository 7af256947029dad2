// A grid on a cell, in the coordinates of its fits: along the cell's frame, from its centre, and
// with its radius as the unit length.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_STENCIL_H_
#define CORE_KERNELS_LAPLACE_CLOSE_STENCIL_H_

#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/math/matrix.h"
#include "core/quadrature/grid.h"

namespace layerpot::core {

// Data on a stencil are a Matrix with a column for each point. Rows 0 to 2 are what grad f should
// be, and row 3 is f, less a constant.
class Stencil {
 public:
  // The grids must outlive it. It tabulates the harmonics up to `degree`.
  Stencil(const Cell& cell, const Grid& u, const Grid& v, int degree);

  int size() const { return harmonics_.cols(); }
  const Grid& u() const { return u_; }
  const Grid& v() const { return v_; }
  const Matrix& harmonics() const { return harmonics_; }
  Vec3 point(int k) const { return {points_[0][k], points_[1][k], points_[2][k]}; }
  // The surface gradients of u and v, and the normal.
  const Frame& duals(int k) const { return duals_[k]; }

  // Without its constant term, which would hide the rest in its rounding.
  std::vector<Tangents<double>> SampleVariation(Series2<double> series) const;

  // `data` minus the polynomial. Row 3 means nothing unless the stencil has the polynomial's
  // degree.
  Matrix Residual(const Matrix& data, std::span<const double> coefficients) const;

 private:
  const Grid& u_;
  const Grid& v_;
  Matrix points_;
  std::vector<Frame> duals_;
  Matrix harmonics_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_STENCIL_H_
