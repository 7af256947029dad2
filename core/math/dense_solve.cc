#include "core/math/dense_solve.h"

#include <Eigen/Cholesky>
#include <Eigen/QR>
#include <limits>

namespace layerpot::core {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::MatrixXd ToEigen(const Matrix& a) {
  return Eigen::Map<const RowMajor, 0, Eigen::OuterStride<>>(
      a[0], a.rows(), a.cols(), Eigen::OuterStride<>(static_cast<Eigen::Index>(a.stride())));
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
  Eigen::MatrixXd factor;
  // The last shift, which doubles the diagonal many times over, fails only on NaN.
  for (double shift = 8 * std::numeric_limits<double>::epsilon(); shift < 1e4; shift *= 8) {
    factor = ToEigen(gram);
    factor.diagonal().array() = factor.diagonal().array() * (1 + shift) + 1e-100;
    if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(factor).info() == Eigen::Success) break;
  }
  packed_.reserve(static_cast<std::size_t>(n) * (n + 1) / 2);
  for (int j = 0; j < n; ++j) packed_.insert(packed_.end(), &factor(j, j), &factor(j, j) + n - j);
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
