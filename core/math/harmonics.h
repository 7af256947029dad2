// Solid harmonics: a basis of the harmonic polynomials in which derivatives and shifts are simple.
//
// With w = x + i y, the complex harmonics R_l^m are defined by
//
//   exp(z + w t / 2 - conj(w) / (2 t)) = sum over l and m of R_l^m t^m,   R_l^m of degree l.
//
// A derivative therefore only moves indices, and R_l^m(a + b) is the sum of R_j^k(a)
// R_(l-j)^(m-k)(b). The real basis has Re R_l^m at index l^2 + l + m and Im R_l^m at index l^2 + l
// - m, for m >= 0.

#ifndef CORE_MATH_HARMONICS_H_
#define CORE_MATH_HARMONICS_H_

#include <array>
#include <span>

#include "core/math/matrix.h"
#include "core/math/vec3.h"

namespace layerpot::core {

inline constexpr int kMaxHarmonicDegree = 32;

constexpr int HarmonicCount(int degree) { return (degree + 1) * (degree + 1); }
constexpr int HarmonicIndex(int l, int m) { return l * l + l + m; }

inline constexpr int kMaxHarmonics = HarmonicCount(kMaxHarmonicDegree);

// R_l^m = rise z R_(l-1)^m - fall r^2 R_(l-2)^m for l > m, and R_m^m = rise w R_(m-1)^(m-1).
struct HarmonicStep {
  double rise = 0;
  double fall = 0;
};

constexpr HarmonicStep StepTo(int l, int m) {
  if (l == m) return {0.5 / l, 0};
  return {(2.0 * l - 1) / (l * l - m * m), 1.0 / (l * l - m * m)};
}

// A combination of at most two harmonics. Unused terms have the weight 0.
struct HarmonicPair {
  std::array<int, 2> index = {};
  std::array<double, 2> weight = {};

  template <typename Array>
  auto Of(const Array& values) const {
    return weight[0] * values[index[0]] + weight[1] * values[index[1]];
  }
};

struct HarmonicFacts {
  int degree = 0;
  // The largest magnitude on the unit sphere is at most this.
  double bound = 0;
  // The components of grad H.
  std::array<HarmonicPair, 3> gradient;
};

const std::array<HarmonicFacts, kMaxHarmonics>& Harmonics();

// Adds to `slope` the coefficients of a polynomial's derivative along `axis`, of one degree less.
inline void Differentiate(std::span<const double> coefficients, int axis, double* slope) {
  const auto& facts = Harmonics();
  for (std::size_t i = 1; i < coefficients.size(); ++i) {
    const auto& [index, weight] = facts[i].gradient[axis];
    for (int term = 0; term < 2; ++term) slope[index[term]] += weight[term] * coefficients[i];
  }
}

// [k][i] is harmonic k at point i. `points` has the rows x, y and z.
Matrix TabulateHarmonics(const Matrix& points, int degree);

// For each harmonic H, the sum of H(point) weight over `count` nodes. `nodes` has the points in
// rows 0 to 2 and the weights in rows 3 to 5, and weights of 0 from `count` up to whole vectors.
void HarmonicMoments(const Matrix& nodes, int count, int degree, Vec3* moments);

// Re-expands harmonic polynomials about another origin.
class HarmonicShift {
 public:
  HarmonicShift(const Vec3& origin, int degree);

  // From the coefficients of f(r), writes those of f(origin + r).
  void Apply(const double* coefficients, double* shifted) const;

 private:
  int degree_;
  // R_l^m(origin) at index l^2 + l + m, for m from -l to l.
  std::array<double, kMaxHarmonics> real_;
  std::array<double, kMaxHarmonics> imaginary_;
};

}  // namespace layerpot::core

#endif  // CORE_MATH_HARMONICS_H_
