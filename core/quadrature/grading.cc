#include "core/quadrature/grading.h"

#include <algorithm>
#include <cmath>

namespace layerpot::core {

namespace {

// The rise of the map from `from` to `to`. The slope is a product, so this keeps its digits where
// the map is flat.
double Rise(const Grading& grading, double from, double to) {
  const Grid& gauss = Grid::Gauss(Grading::kMaxPower);
  double sum = 0;
  for (int i = 0; i < gauss.size(); ++i)
    sum += gauss.weights()[i] * grading.Slope(from + (to - from) * (1 + gauss.nodes()[i]) / 2);
  return sum * (to - from) / 2;
}

}  // namespace

// Starts from the leading power at the nearer end. The map is convex up to its middle, so Newton's
// method then converges from one side.
double Grading::Inverse(double u) const {
  constexpr int kMaxSteps = 12;
  constexpr double kLeastMiss = 1e-15;
  if (is_plain() || std::abs(u) >= 1) return std::clamp(u, -1.0, 1.0);
  const bool is_low =
      high == 1 || (low > 1 && u < At(static_cast<double>(low - high) / (low + high - 2)));
  const int power = is_low ? low : high;
  const double rise =
      (is_low ? 1 + u : 1 - u) * power / (monomials()[1] * (1 << ((is_low ? high : low) - 1)));
  const double from_end = power == 2 ? std::sqrt(rise) : std::cbrt(rise);
  double t = is_low ? from_end - 1 : 1 - from_end;
  for (int step = 0; step < kMaxSteps && std::abs(At(t) - u) > kLeastMiss; ++step)
    t -= (At(t) - u) / Slope(t);
  return t;
}

double GradedPart::At(double t) const {
  return 2 * Rise(whole, from, from + (to - from) * (1 + t) / 2) / Rise(whole, from, to) - 1;
}

double GradedPart::Slope(double t) const {
  return whole.Slope(from + (to - from) * (1 + t) / 2) * (to - from) / Rise(whole, from, to);
}

// Newton's method, with a bisection wherever a step would leave the bracket.
double GradedPart::Inverse(double u) const {
  constexpr int kMaxSteps = 60;
  constexpr double kLeastStep = 1e-14;
  if (is_plain() || std::abs(u) >= 1) return std::clamp(u, -1.0, 1.0);
  std::array<double, 2> bracket = {-1, 1};
  double t = u;
  for (int step = 0; step < kMaxSteps; ++step) {
    const double excess = At(t) - u;
    bracket[excess > 0 ? 1 : 0] = t;
    const double next = t - excess / Slope(t);
    if (std::abs(next - t) < kLeastStep) break;
    t = next > bracket[0] && next < bracket[1] ? next : (bracket[0] + bracket[1]) / 2;
  }
  return t;
}

}  // namespace layerpot::core
