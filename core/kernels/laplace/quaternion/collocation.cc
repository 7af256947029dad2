#include "core/kernels/laplace/quaternion/collocation.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/math/harmonics.h"

namespace layerpot::core {

Collocation::Collocation(int order, std::span<const Vec3> nodes)
    : order_(order),
      size_(static_cast<int>(nodes.size()) - 1),
      origin_(nodes[0]),
      factors_(static_cast<std::size_t>(size_) * size_),
      nodes_by_row_(size_) {
  std::vector<Vec3> offsets;
  for (const Vec3& node : nodes) offsets.push_back(node - origin_);
  const Matrix harmonics = HarmonicsAt(offsets, order - 1);
  const std::span<const BasisFunction> basis = QuaternionBasis(order).subspan(1);
  std::iota(nodes_by_row_.begin(), nodes_by_row_.end(), 1);
  for (int row = 0; row < size_; ++row) {
    for (int column = 0; column < size_; ++column)
      Row(row)[column].vector = basis[column].At(harmonics, nodes_by_row_[row]);
  }
  Eliminate();
}

void Collocation::Eliminate() {
  for (int k = 0; k < size_; ++k) {
    int pivot = k;
    for (int row = k + 1; row < size_; ++row) {
      if (SquaredNorm(Row(row)[k]) > SquaredNorm(Row(pivot)[k])) pivot = row;
    }
    if (pivot != k) {
      std::swap_ranges(Row(k), Row(k) + size_, Row(pivot));
      std::swap(nodes_by_row_[k], nodes_by_row_[pivot]);
    }
    Row(k)[k] = Reciprocal(Row(k)[k]);
    for (int row = k + 1; row < size_; ++row) {
      const Quaternion multiplier = Row(row)[k] * Row(k)[k];
      Row(row)[k] = multiplier;
      for (int column = k + 1; column < size_; ++column)
        Row(row)[column] -= multiplier * Row(k)[column];
    }
  }
}

QuaternionPolynomial Collocation::Fit(std::span<const Quaternion> values) const {
  std::vector<Quaternion> c(size_);
  for (int row = 0; row < size_; ++row) {
    c[row] = values[nodes_by_row_[row]] - values[0];
    for (int column = 0; column < row; ++column) c[row] -= Row(row)[column] * c[column];
  }
  for (int row = size_ - 1; row >= 0; --row) {
    for (int column = row + 1; column < size_; ++column) c[row] -= Row(row)[column] * c[column];
    c[row] = Row(row)[row] * c[row];
  }

  QuaternionPolynomial polynomial(HarmonicCount(order_ - 1));
  polynomial[0] = values[0];
  const std::span<const BasisFunction> basis = QuaternionBasis(order_).subspan(1);
  for (int column = 0; column < size_; ++column) {
    int harmonic = basis[column].first;
    for (const Vec3& term : basis[column].coefficients)
      polynomial[harmonic++] += Quaternion{0, term} * c[column];
  }
  return polynomial;
}

}  // namespace layerpot::core
