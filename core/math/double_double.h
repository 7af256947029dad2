// Numbers of about 32 digits, as the unevaluated sum of two doubles.
//
// A target 1e-12 from an edge sees a rounding error of 1e-16 in that edge as a crack that costs all
// but four digits. The few offsets that decide such results are therefore formed in this type.

#ifndef CORE_MATH_DOUBLE_DOUBLE_H_
#define CORE_MATH_DOUBLE_DOUBLE_H_

#include <cmath>

namespace layerpot::core {

struct DoubleDouble {
  double hi = 0;
  double lo = 0;
};

// a + b, exactly.
inline DoubleDouble ExactSum(double a, double b) {
  const double sum = a + b;
  const double b_part = sum - a;
  return {sum, (a - (sum - b_part)) + (b - b_part)};
}

// The error is about 1e-32 of the operands, not of the sum.
inline DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
  const DoubleDouble sum = ExactSum(a.hi, b.hi);
  return ExactSum(sum.hi, sum.lo + (a.lo + b.lo));
}

inline DoubleDouble operator-(DoubleDouble a, DoubleDouble b) {
  return a + DoubleDouble{-b.hi, -b.lo};
}

inline DoubleDouble operator*(double a, DoubleDouble b) {
  const double product = a * b.hi;
  return ExactSum(product, std::fma(a, b.hi, -product) + a * b.lo);
}

}  // namespace layerpot::core

#endif  // CORE_MATH_DOUBLE_DOUBLE_H_
