// Dense matrices laid out for vector kernels, and their product.
//
// The product is our own because ours are small. At the sizes in use, `scripts/bench products`
// found it 2 to 7 times as fast as Eigen, which fixes its instruction set when it is compiled,
// and 1.5 to 4.7 times as fast as Debian's OpenBLAS (on an AMD EPYC with AVX-512). Forced to its
// AVX-512 kernels, OpenBLAS won one size of five, with four columns.

#ifndef CORE_MATH_MATRIX_H_
#define CORE_MATH_MATRIX_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace layerpot::core {

// Kernels use vectors of at most this many doubles, and may touch memory up to a multiple of it.
inline constexpr int kMaxLanes = 8;

constexpr std::size_t PadToLanes(std::size_t count) {
  return (count + kMaxLanes - 1) / kMaxLanes * kMaxLanes;
}

template <typename T>
struct CacheLineAllocator {
  using value_type = T;
  static constexpr std::size_t kAlignment = 64;

  CacheLineAllocator() = default;
  template <typename U>
  explicit CacheLineAllocator(const CacheLineAllocator<U>&) {}
  // Aligns by hand, since the C library's aligned allocation is several times slower and fragments
  // the heap. The byte in front of the result holds the length of the padding.
  // NOLINTNEXTLINE(readability-identifier-naming): the standard library calls it by this name.
  T* allocate(std::size_t n) {
    auto* block = static_cast<unsigned char*>(::operator new(n * sizeof(T) + kAlignment));
    const std::size_t padding = kAlignment - reinterpret_cast<std::uintptr_t>(block) % kAlignment;
    block[padding - 1] = static_cast<unsigned char>(padding);
    return reinterpret_cast<T*>(block + padding);
  }
  // NOLINTNEXTLINE(readability-identifier-naming)
  void deallocate(T* pointer, std::size_t) {
    auto* bytes = reinterpret_cast<unsigned char*>(pointer);
    ::operator delete(bytes - bytes[-1]);
  }
  // Leaves a new element as it is, unless it is given a value.
  template <typename U, typename... Value>
  void construct(U* pointer, const Value&... value) {  // NOLINT(readability-identifier-naming)
    if constexpr (sizeof...(value) > 0) *pointer = U(value...);
  }
  bool operator==(const CacheLineAllocator&) const = default;
};

using AlignedDoubles = std::vector<double, CacheLineAllocator<double>>;

// Row-major. Each row is aligned and padded to whole vectors, and a vector may be read from any
// entry. Starts as zeros, padding included.
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int cols) : Matrix(Unfilled(rows, cols)) {
    std::fill(data_.begin(), data_.end(), 0.0);
  }

  // For a kernel that writes every entry itself, up to whole vectors.
  static Matrix Unfilled(int rows, int cols) {
    Matrix matrix;
    matrix.rows_ = rows;
    matrix.cols_ = cols;
    matrix.stride_ = PadToLanes(cols);
    matrix.data_.resize(rows * matrix.stride_ + kMaxLanes);
    return matrix;
  }

  int rows() const { return rows_; }
  int cols() const { return cols_; }
  std::size_t stride() const { return stride_; }
  std::size_t memory_bytes() const { return data_.size() * sizeof(double); }
  double* operator[](int row) { return data_.data() + row * stride_; }
  const double* operator[](int row) const { return data_.data() + row * stride_; }

  Matrix Transposed() const;
  // From `row` and `col` on. That and `cols` are multiples of kMaxLanes.
  void SetBlock(int row, int col, int rows, int cols, const float* entries);

 private:
  int rows_ = 0;
  int cols_ = 0;
  std::size_t stride_ = 0;
  AlignedDoubles data_;
};

// a b. Rows of `b` beyond the columns of `a` are not used.
Matrix Multiply(const Matrix& a, const Matrix& b);

// The same, into a matrix of the right shape. Columns before `first_col` may be left out.
void Multiply(const Matrix& a, const Matrix& b, Matrix& product, int first_col = 0);

// Adds to `sum` the product of `a` and as many rows of `b`, from `first_row` on.
void AddProduct(const Matrix& a, const Matrix& b, int first_row, Matrix& sum);

// The same as Multiply, for a product that is known to be symmetric, in half the time.
Matrix MultiplySymmetric(const Matrix& a, const Matrix& b);

}  // namespace layerpot::core

#endif  // CORE_MATH_MATRIX_H_
