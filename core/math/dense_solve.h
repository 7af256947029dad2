// Dense factorizations. Inverses are Eigen's, and this is the one file that has to compile it.
//
// Cholesky's is our own, on the product of matrix.h: every fit needs one. At the sizes in use,
// `scripts/bench products` found it 3 times as fast as Eigen's and 1.4 times as fast as OpenBLAS's.

#ifndef CORE_MATH_DENSE_SOLVE_H_
#define CORE_MATH_DENSE_SOLVE_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/math/matrix.h"

namespace layerpot::core {

struct Inverse {
  Matrix matrix;
  // False if the input is singular to the given threshold. `matrix` is then its pseudo-inverse.
  bool regular = false;
};

// Directions that are below `threshold` times the largest count as zero.
Inverse Invert(const Matrix& a, double threshold);

// Solves with a Gram matrix that may be singular to rounding.
//
// The diagonal is raised by a few units in its last place, so a solve damps the directions that the
// matrix does not determine. Repeating it on the residual recovers those that it barely does.
class Cholesky {
 public:
  // Reads the upper triangle.
  explicit Cholesky(const Matrix& gram);

  // Replaces the right-hand side by the solution.
  void Solve(std::span<double> x) const;
  std::size_t memory_bytes() const { return packed_.size() * sizeof(double); }

 private:
  // The lower factor, a column after another.
  std::vector<double> packed_;
};

}  // namespace layerpot::core

#endif  // CORE_MATH_DENSE_SOLVE_H_
