// Polynomial maps u(t) of [-1, 1] onto itself that crowd points towards its ends.
//
// Beside an edge a charge density grows as a power of the distance d: as d^(-1/2) at a free edge,
// and as d^(-1/3) at a right angle. With d = t^2 or t^3, the density times du/dt is smooth in t.

#ifndef CORE_QUADRATURE_GRADING_H_
#define CORE_QUADRATURE_GRADING_H_

#include <array>
#include <cstdint>

#include "core/quadrature/series.h"

namespace layerpot::core {

struct Grading {
  static constexpr int kMaxPower = 3;
  static constexpr int kMaxTerms = 2 * kMaxPower;

  bool is_plain() const { return low == 1 && high == 1; }
  int degree() const { return low + high - 1; }

  // Of 1, t, t^2, ...
  using Monomials = std::array<double, kMaxTerms>;
  const Monomials& monomials() const;
  double At(double t) const {
    const Monomials& a = monomials();
    const double square = t * t;
    return (a[0] + a[1] * t) + square * ((a[2] + a[3] * t) + square * (a[4] + a[5] * t));
  }
  double Slope(double t) const {
    const auto power = [](double x, int k) { return k == 1 ? 1 : k == 2 ? x : x * x; };
    return monomials()[1] * power(1 + t, low) * power(1 - t, high);
  }
  // The t at which the map has the value `u`.
  double Inverse(double u) const;

  // The distance from each end grows as this power of that in t.
  std::uint8_t low = 1;
  std::uint8_t high = 1;
};

// The slope is a multiple of (1 + t)^(low - 1) (1 - t)^(high - 1).
inline constexpr auto kGradingMaps = [] {
  std::array<std::array<Grading::Monomials, Grading::kMaxPower>, Grading::kMaxPower> maps = {};
  for (int low = 1; low <= Grading::kMaxPower; ++low) {
    for (int high = 1; high <= Grading::kMaxPower; ++high) {
      Grading::Monomials slope = {1};
      for (int factor = 2; factor < low + high; ++factor) {
        for (int k = Grading::kMaxTerms - 1; k > 0; --k)
          slope[k] += (factor <= low ? 1 : -1) * slope[k - 1];
      }
      Grading::Monomials& map = maps[low - 1][high - 1];
      std::array<double, 2> sums = {};
      for (int k = 1; k < Grading::kMaxTerms; ++k) sums[k % 2] += map[k] = slope[k - 1] / k;
      map[0] = -sums[0];
      for (double& term : map) term /= sums[1];
    }
  }
  return maps;
}();

inline const Grading::Monomials& Grading::monomials() const {
  return kGradingMaps[low - 1][high - 1];
}

// The part of a grading between two values of t, with both of its ranges scaled to [-1, 1].
struct GradedPart {
  bool is_plain() const { return whole.is_plain(); }
  double At(double t) const;
  double Slope(double t) const;
  double Inverse(double u) const;
  // Whether the slope vanishes at one of its ends.
  bool has_graded_end() const {
    return (from == -1 && whole.low > 1) || (to == 1 && whole.high > 1);
  }

  Grading whole;
  double from = -1;
  double to = 1;
};

}  // namespace layerpot::core

#endif  // CORE_QUADRATURE_GRADING_H_
