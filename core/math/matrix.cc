#include "core/math/matrix.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/math/matrix.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// One tile of c = a b, kept in registers.
template <int kRows, int kVectors>
HWY_INLINE void MultiplyTile(const Matrix& a, const Matrix& b, int row, std::size_t col,
                             Matrix& c) {
  const Tag d;
  Lanes sum[kRows][kVectors];
  for (int i = 0; i < kRows; ++i) {
    for (int j = 0; j < kVectors; ++j) sum[i][j] = hn::Zero(d);
  }
  const double* a_rows = a[row];
  const double* b_row = b[0] + col;
  const std::size_t a_stride = a.stride();
  const std::size_t b_stride = b.stride();
  for (int k = 0, depth = a.cols(); k < depth; ++k, b_row += b_stride) {
    for (int i = 0; i < kRows; ++i) {
      const auto factor = hn::Set(d, a_rows[i * a_stride + k]);
      for (int j = 0; j < kVectors; ++j) {
        sum[i][j] = hn::MulAdd(factor, hn::Load(d, b_row + j * hn::Lanes(d)), sum[i][j]);
      }
    }
  }
  for (int i = 0; i < kRows; ++i) {
    for (int j = 0; j < kVectors; ++j) hn::Store(sum[i][j], d, c[row + i] + col + j * hn::Lanes(d));
  }
}

template <int kRows>
void MultiplyRows(const Matrix& a, const Matrix& b, int row, std::size_t col, std::size_t cols,
                  Matrix& c) {
  const std::size_t lanes = hn::Lanes(Tag());
  for (; col + 2 * lanes < cols; col += 3 * lanes) MultiplyTile<kRows, 3>(a, b, row, col, c);
  if (col + lanes < cols) {
    MultiplyTile<kRows, 2>(a, b, row, col, c);
  } else if (col < cols) {
    MultiplyTile<kRows, 1>(a, b, row, col, c);
  }
}

void MultiplyInto(const Matrix& a, const Matrix& b, std::size_t first_col, bool lower_only,
                  Matrix& c) {
  for (int row = 0; row < a.rows(); row += 4) {
    const int rows = std::min(4, a.rows() - row);
    const std::size_t cols = lower_only ? row + rows : b.cols();
    if (rows == 4) MultiplyRows<4>(a, b, row, first_col, cols, c);
    if (rows == 3) MultiplyRows<3>(a, b, row, first_col, cols, c);
    if (rows == 2) MultiplyRows<2>(a, b, row, first_col, cols, c);
    if (rows == 1) MultiplyRows<1>(a, b, row, first_col, cols, c);
  }
}

template <int kVectors>
HWY_INLINE void AddTile(const double* factors, int depth, const double* b, std::size_t stride,
                        double* sum) {
  const Tag d;
  Lanes sums[kVectors];
  for (int j = 0; j < kVectors; ++j) sums[j] = hn::Load(d, sum + j * hn::Lanes(d));
  for (int k = 0; k < depth; ++k, b += stride) {
    for (int j = 0; j < kVectors; ++j)
      sums[j] = hn::MulAdd(hn::Set(d, factors[k]), hn::Load(d, b + j * hn::Lanes(d)), sums[j]);
  }
  for (int j = 0; j < kVectors; ++j) hn::Store(sums[j], d, sum + j * hn::Lanes(d));
}

void AddProductTo(const Matrix& a, const Matrix& b, int first_row, Matrix& sum) {
  constexpr int kVectors = 4;
  for (int col = 0; col < b.cols();) {
    const bool is_wide = col + kVectors * kLanes <= b.cols();
    for (int row = 0; row < a.rows(); ++row) {
      if (is_wide)
        AddTile<kVectors>(a[row], a.cols(), b[first_row] + col, b.stride(), sum[row] + col);
      if (!is_wide) AddTile<1>(a[row], a.cols(), b[first_row] + col, b.stride(), sum[row] + col);
    }
    col += (is_wide ? kVectors : 1) * kLanes;
  }
}

void WidenInto(const float* from, int rows, int cols, double* to, std::size_t stride) {
  const hn::Rebind<float, Tag> narrow;
  for (int row = 0; row < rows; ++row, to += stride) {
    for (int col = 0; col < cols; col += kLanes, from += kLanes)
      hn::Store(hn::PromoteTo(Tag(), hn::LoadU(narrow, from)), Tag(), to + col);
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(MultiplyInto);
HWY_EXPORT(AddProductTo);
HWY_EXPORT(WidenInto);

Matrix Matrix::Transposed() const {
  Matrix result(cols_, rows_);
  for (int j = 0; j < cols_; ++j) {
    for (int i = 0; i < rows_; ++i) result[j][i] = (*this)[i][j];
  }
  return result;
}

void Matrix::SetBlock(int row, int col, int rows, int cols, const float* entries) {
  HWY_DYNAMIC_DISPATCH(WidenInto)(entries, rows, cols, (*this)[row] + col, stride_);
}

Matrix Multiply(const Matrix& a, const Matrix& b) {
  Matrix c = Matrix::Unfilled(a.rows(), b.cols());
  HWY_DYNAMIC_DISPATCH(MultiplyInto)(a, b, 0, false, c);
  return c;
}

void Multiply(const Matrix& a, const Matrix& b, Matrix& product, int first_col) {
  HWY_DYNAMIC_DISPATCH(MultiplyInto)(a, b, first_col - first_col % kMaxLanes, false, product);
}

void AddProduct(const Matrix& a, const Matrix& b, int first_row, Matrix& sum) {
  HWY_DYNAMIC_DISPATCH(AddProductTo)(a, b, first_row, sum);
}

Matrix MultiplySymmetric(const Matrix& a, const Matrix& b) {
  Matrix c(a.rows(), b.cols());
  HWY_DYNAMIC_DISPATCH(MultiplyInto)(a, b, 0, true, c);
  for (int i = 0; i < c.rows(); ++i) {
    for (int j = i + 1; j < c.cols(); ++j) c[i][j] = c[j][i];
  }
  return c;
}

}  // namespace layerpot::core
#endif
