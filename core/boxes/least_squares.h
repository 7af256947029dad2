// Linear least squares for many right-hand sides, by the normal equations.

#ifndef CORE_BOXES_LEAST_SQUARES_H_
#define CORE_BOXES_LEAST_SQUARES_H_

#include "core/math/dense_solve.h"
#include "core/math/matrix.h"

namespace layerpot::core {

// Both have a column for each condition: `basis` a row for each function, and `data` one for each
// field.
struct Conditions {
  Matrix basis;
  Matrix data;
};

// Thread-safe.
class LeastSquares {
 public:
  // `basis` has a row for each function, and a column for each condition.
  explicit LeastSquares(Matrix basis);

  // For each row of conditions, a row of coefficients. Solving again on the residual wins back the
  // digits that normal equations lose.
  Matrix Solve(const Matrix& data, int passes) const;

 private:
  Matrix basis_;
  Matrix transposed_;
  Cholesky factor_;
};

}  // namespace layerpot::core

#endif  // CORE_BOXES_LEAST_SQUARES_H_
