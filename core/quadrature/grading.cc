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

double Grading::Inverse(double u) const { return GradedPart{*this}.Inverse(u); }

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
