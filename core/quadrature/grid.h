// Sets of nodes on [-1, 1], with the tables that evaluate and interpolate Chebyshev series on them.

#ifndef CORE_QUADRATURE_GRID_H_
#define CORE_QUADRATURE_GRID_H_

#include <span>
#include <utility>
#include <vector>

#include "core/math/matrix.h"

namespace layerpot::core {

// The most coefficients a direction in a series that describes a patch or a density.
inline constexpr int kMaxTerms = 20;

// The most nodes in a grid.
inline constexpr int kMaxGridSize = 64;

// T_0(t), T_1(t), ... and, if `slopes` is not null, their derivatives.
inline void ChebyshevAt(double t, int count, double* values, double* slopes = nullptr) {
  double value = 1;
  double value_before = t;
  double slope = 0;
  double slope_before = 1;
  for (int k = 0; k < count; ++k) {
    values[k] = value;
    if (slopes != nullptr) slopes[k] = slope;
    slope_before = std::exchange(slope, 2 * t * slope + (2 * value - slope_before));
    value_before = std::exchange(value, 2 * t * value - value_before);
  }
}

class Grid {
 public:
  // Both have ascending nodes, and live for ever.
  static const Grid& Gauss(int size);
  // The extrema of T_(size - 1), ends included. `size` is at least 2.
  static const Grid& Lobatto(int size);

  // The Gauss rule for functions that have the factor (1 + t)^low (1 - t)^high. Its weights apply
  // to the whole function. Each power is at most 4.
  static const Grid& Jacobi(int size, int low, int high);

  explicit Grid(std::vector<double> nodes, std::vector<double> weights = {});

  int size() const { return static_cast<int>(nodes_.size()); }
  std::span<const double> nodes() const { return nodes_; }
  // Gauss and Jacobi grids only.
  std::span<const double> weights() const { return weights_; }
  // [k][i] is T_k, or its derivative, at node i, for k below kMaxTerms.
  const Matrix& values() const { return values_; }
  const Matrix& slopes() const { return slopes_; }
  // [i][k] is coefficient k of the polynomial that is 1 at node i and 0 at the others. Only on the
  // grids that the static functions return.
  const Matrix& cardinals() const { return cardinals_; }

  // The nodes of Gauss(size), between -1 and 1.
  static const Grid& GaussWithEnds(int size);

 private:
  static Grid WithCardinals(std::vector<double> nodes, std::vector<double> weights = {});

  std::vector<double> nodes_;
  std::vector<double> weights_;
  Matrix values_;
  Matrix slopes_;
  Matrix cardinals_;
};

}  // namespace layerpot::core

#endif  // CORE_QUADRATURE_GRID_H_
