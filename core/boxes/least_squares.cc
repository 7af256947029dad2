#include "core/boxes/least_squares.h"

#include <utility>

namespace layerpot::core {

LeastSquares::LeastSquares(Matrix basis)
    : basis_(std::move(basis)),
      transposed_(basis_.Transposed()),
      factor_(MultiplySymmetric(basis_, transposed_)) {}

Matrix LeastSquares::Solve(const Matrix& data, int passes) const {
  Matrix coefficients(data.rows(), basis_.rows());
  Matrix residual = data;
  for (int pass = 0; pass < passes; ++pass) {
    if (pass > 0) residual = Multiply(coefficients, basis_);
    for (int row = 0; row < data.rows() && pass > 0; ++row) {
      for (int i = 0; i < data.cols(); ++i) residual[row][i] = data[row][i] - residual[row][i];
    }
    Matrix step = Multiply(residual, transposed_);
    for (int row = 0; row < step.rows(); ++row) {
      factor_.Solve({step[row], static_cast<std::size_t>(step.cols())});
      for (int k = 0; k < step.cols(); ++k) coefficients[row][k] += step[row][k];
    }
  }
  return coefficients;
}

}  // namespace layerpot::core
