// A rule for integrands with a singularity close to the interval, at t = center + i width.
//
// The substitution t = center + width sinh(s) moves it to s = i pi / 2, whatever the width. Gauss
// rules on stretches of a fixed length in s then converge at a fixed rate, and the number of
// stretches grows only as the logarithm of 1 / width.

#ifndef CORE_QUADRATURE_SINH_RULE_H_
#define CORE_QUADRATURE_SINH_RULE_H_

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/math/matrix.h"
#include "core/quadrature/grid.h"

namespace layerpot::core {

// The s at `offset` = t - center.
double SinhVariable(double offset, double width);

// The semi-major axis of the Bernstein ellipse of [-half, half] through the point (x, y), over
// `half`. It says how fast Gauss rules converge on a function that is singular at that point.
double EllipseThrough(double x, double y, double half);

// How many Gauss nodes bring the error to exp(-digits), for a function that is analytic in the
// Bernstein ellipse with this semi-major axis. Not rounded.
double GaussNodesFor(double axis, double digits);

// Nodes and weights in s. Reuses its storage.
class SinhRule {
 public:
  // Covers s from `low` to `high`. order(middle, half) says how many nodes the stretch from
  // middle - half to middle + half wants.
  template <typename Order>
  void Place(double low, double high, const Order& order) {
    size_ = 0;
    const int stretches = std::max(1, static_cast<int>(std::ceil((high - low) / kLongestStretch)));
    const double half = (high - low) / (2 * stretches);
    for (int stretch = 0; stretch < stretches; ++stretch) {
      const double middle = low + (2 * stretch + 1) * half;
      Append(middle, half, order(middle, half));
    }
  }

  int size() const { return size_; }
  // Both may be read up to a whole number of vectors.
  const double* nodes() const { return nodes_.data(); }
  const double* weights() const { return weights_.data(); }

 private:
  // About twice the singularity's height. Longer stretches need more nodes in all, and so do
  // shorter ones.
  static constexpr double kLongestStretch = 3;

  void Append(double middle, double half, double order);

  std::vector<double> nodes_;
  std::vector<double> weights_;
  int size_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_QUADRATURE_SINH_RULE_H_
