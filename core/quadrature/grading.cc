#include "core/quadrature/grading.h"

#include <algorithm>
#include <cmath>

namespace layerpot::core {

namespace {

using Monomials = std::array<double, Grading::kMaxTerms>;

// The slope is a multiple of (1 + t)^(low - 1) (1 - t)^(high - 1).
constexpr Monomials MapFor(int low, int high) {
  Monomials slope = {1};
  for (int factor = 2; factor < low + high; ++factor) {
    for (int k = Grading::kMaxTerms - 1; k > 0; --k)
      slope[k] += (factor <= low ? 1 : -1) * slope[k - 1];
  }
  Monomials map = {};
  std::array<double, 2> sums = {};
  for (int k = 1; k < Grading::kMaxTerms; ++k) sums[k % 2] += map[k] = slope[k - 1] / k;
  map[0] = -sums[0];
  for (double& term : map) term /= sums[1];
  return map;
}

constexpr auto kMaps = [] {
  std::array<std::array<Monomials, Grading::kMaxPower>, Grading::kMaxPower> maps = {};
  for (int low = 0; low < Grading::kMaxPower; ++low) {
    for (int high = 0; high < Grading::kMaxPower; ++high)
      maps[low][high] = MapFor(low + 1, high + 1);
  }
  return maps;
}();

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

const std::array<double, Grading::kMaxTerms>& Grading::monomials() const {
  return kMaps[low - 1][high - 1];
}

double Grading::At(double t) const {
  const Monomials& terms = monomials();
  double value = 0;
  for (int k = degree(); k >= 0; --k) value = value * t + terms[k];
  return value;
}

double Grading::Slope(double t) const {
  double slope = monomials()[1];
  for (int k = 1; k < low; ++k) slope *= 1 + t;
  for (int k = 1; k < high; ++k) slope *= 1 - t;
  return slope;
}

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
