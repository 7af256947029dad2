#include "core/quadrature/sinh_rule.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace layerpot::core {

double SinhVariable(double offset, double width) {
  // The logarithm takes half the time of std::asinh, and loses digits only below this.
  constexpr double kSmall = 0.05;
  const double x = offset / width;
  return std::abs(x) < kSmall ? std::asinh(x)
                              : std::copysign(std::log(std::abs(x) + std::sqrt(x * x + 1)), x);
}

double EllipseThrough(double x, double y, double half) {
  return (std::sqrt((x - half) * (x - half) + y * y) + std::sqrt((x + half) * (x + half) + y * y)) /
         (2 * half);
}

double GaussNodesFor(double axis, double digits) {
  // Keeps the count finite for a singularity on the interval itself.
  constexpr double kLeastSquaredMinorAxis = 1e-4;
  const double minor = std::sqrt(std::max(axis * axis - 1, kLeastSquaredMinorAxis));
  return digits / (2 * std::log(axis + minor));
}

void SinhRule::Append(double middle, double half, double order) {
  const Grid& gauss =
      Grid::Gauss(static_cast<int>(std::clamp(std::ceil(order), 2.0, 1.0 * kMaxGridSize)));
  if (const std::size_t needed = size_ + gauss.size() + kMaxLanes; nodes_.size() < needed) {
    nodes_.resize(2 * needed);
    weights_.resize(2 * needed);
  }
  for (int i = 0; i < gauss.size(); ++i, ++size_) {
    nodes_[size_] = middle + half * gauss.nodes()[i];
    weights_[size_] = half * gauss.weights()[i];
  }
}

}  // namespace layerpot::core
