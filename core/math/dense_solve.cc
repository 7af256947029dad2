#include "core/math/dense_solve.h"

#include <Eigen/Cholesky>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

namespace layerpot::core {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::MatrixXd ToEigen(const Matrix& a) {
  return Eigen::Map<const RowMajor, 0, Eigen::OuterStride<>>(
      a[0], a.rows(), a.cols(), Eigen::OuterStride<>(static_cast<Eigen::Index>(a.stride())));
}

// Writes the upper triangular U with U^T U = `gram`, whose diagonal is raised by the part `shift`.
// False if a pivot is not positive. Nearly all the work is in Multiply.
bool Factorize(const Matrix& gram, double shift, Matrix& upper) {
  // The rows of one tile of Multiply.
  constexpr int kBlock = 4;
  // Keeps the pivot of a row of zeros positive.
  constexpr double kLeastPivot = 1e-100;
  const int n = gram.rows();
  const auto tail = [n](auto& matrix, int row, int first) {
    using Entries = std::conditional_t<std::is_const_v<std::remove_reference_t<decltype(matrix)>>,
                                       const Eigen::ArrayXd, Eigen::ArrayXd>;
    return Eigen::Map<Entries>(matrix[row] + first, n - first);
  };
  Matrix known(kBlock, n);
  for (int first = 0; first < n; first += kBlock) {
    const int end = std::min(first + kBlock, n);
    Matrix above = Matrix::Unfilled(end - first, first);
    for (int k = 0; k < first; ++k) {
      for (int j = first; j < end; ++j) above[j - first][k] = upper[k][j];
    }
    Multiply(above, upper, known, first);
    for (int j = first; j < end; ++j) {
      tail(upper, j, j) = tail(gram, j, j) - tail(known, j - first, j);
      for (int k = first; k < j; ++k) tail(upper, j, j) -= upper[k][j] * tail(upper, k, j);
      const double pivot = upper[j][j] += shift * gram[j][j] + kLeastPivot;
      if (!(pivot > 0)) return false;
      tail(upper, j, j) *= 1 / std::sqrt(pivot);
    }
  }
  return true;
}

}  // namespace

Inverse Invert(const Matrix& a, double threshold) {
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors;
  factors.setThreshold(threshold);
  factors.compute(ToEigen(a));
  const Eigen::MatrixXd inverse = factors.pseudoInverse();
  Inverse result{Matrix(a.cols(), a.rows()), factors.rank() == a.cols()};
  for (int i = 0; i < a.cols(); ++i) {
    for (int j = 0; j < a.rows(); ++j) result.matrix[i][j] = inverse(i, j);
  }
  return result;
}

Cholesky::Cholesky(const Matrix& gram) {
  const int n = gram.rows();
  Matrix factor(n, n);
  // The last shift, which doubles the diagonal many times over, fails only on NaN.
  for (double shift = 8 * std::numeric_limits<double>::epsilon(); shift < 1e4; shift *= 8) {
    if (Factorize(gram, shift, factor)) break;
  }
  packed_.reserve(static_cast<std::size_t>(n) * (n + 1) / 2);
  for (int j = 0; j < n; ++j) packed_.insert(packed_.end(), factor[j] + j, factor[j] + n);
}

void Cholesky::Solve(std::span<double> x) const {
  const auto n = static_cast<Eigen::Index>(x.size());
  Eigen::Map<Eigen::VectorXd> all(x.data(), n);
  const double* column = packed_.data();
  for (Eigen::Index j = 0; j < n; column += n - j, ++j) {
    all[j] /= column[0];
    all.tail(n - j - 1) -= all[j] * Eigen::Map<const Eigen::VectorXd>(column + 1, n - j - 1);
  }
  for (Eigen::Index j = n - 1; j >= 0; --j) {
    column -= n - j;
    all[j] -= all.tail(n - j - 1).dot(Eigen::Map<const Eigen::VectorXd>(column + 1, n - j - 1));
    all[j] /= column[0];
  }
}

}  // namespace layerpot::core
