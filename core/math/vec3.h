// Points and vectors in space, in double and in double-double precision.

#ifndef CORE_MATH_VEC3_H_
#define CORE_MATH_VEC3_H_

#include <array>
#include <cmath>
#include <numbers>

#include "core/math/double_double.h"

namespace layerpot::core {

inline constexpr double kPi = std::numbers::pi;

template <typename T>
struct BasicVec3 {
  T x = {};
  T y = {};
  T z = {};

  friend BasicVec3 operator+(const BasicVec3& a, const BasicVec3& b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
  }
  friend BasicVec3 operator-(const BasicVec3& a, const BasicVec3& b) {
    return {a.x - b.x, a.y - b.y, a.z - b.z};
  }
  friend BasicVec3 operator*(double a, const BasicVec3& b) { return {a * b.x, a * b.y, a * b.z}; }
  BasicVec3& operator+=(const BasicVec3& other) { return *this = *this + other; }
  BasicVec3& operator-=(const BasicVec3& other) { return *this = *this - other; }
  const T& operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
  T& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
};

using Vec3 = BasicVec3<double>;
using ExactVec3 = BasicVec3<DoubleDouble>;

inline ExactVec3 Widen(const Vec3& a) { return {{a.x, 0}, {a.y, 0}, {a.z, 0}}; }
inline Vec3 Round(const ExactVec3& a) { return {a.x.hi, a.y.hi, a.z.hi}; }
inline std::array<double, 3> ToArray(const Vec3& a) { return {a.x, a.y, a.z}; }

inline double Dot(const Vec3& a, const Vec3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Vec3 Cross(const Vec3& a, const Vec3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double SquaredNorm(const Vec3& a) { return Dot(a, a); }
inline double Norm(const Vec3& a) { return std::sqrt(Dot(a, a)); }
inline double Norm(double a) { return std::abs(a); }

// The zero vector stays zero.
inline Vec3 Unit(const Vec3& a) {
  const double length = Norm(a);
  return length > 0 ? (1 / length) * a : a;
}

inline Vec3 Min(const Vec3& a, const Vec3& b) {
  return {a.x < b.x ? a.x : b.x, a.y < b.y ? a.y : b.y, a.z < b.z ? a.z : b.z};
}
inline Vec3 Max(const Vec3& a, const Vec3& b) {
  return {a.x > b.x ? a.x : b.x, a.y > b.y ? a.y : b.y, a.z > b.z ? a.z : b.z};
}

// An axis-aligned box that starts empty.
struct Box {
  Vec3 low = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Vec3 high = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void Include(const Vec3& point) {
    low = Min(low, point);
    high = Max(high, point);
  }
  Vec3 center() const { return 0.5 * (low + high); }
  double Distance(const Vec3& point) const { return Norm(point - Min(Max(point, low), high)); }
};

// Right-handed orthonormal axes.
struct Frame {
  Vec3 e1, e2, e3;

  Vec3 ToLocal(const Vec3& a) const { return {Dot(a, e1), Dot(a, e2), Dot(a, e3)}; }
  Vec3 ToGlobal(const Vec3& a) const { return a.x * e1 + a.y * e2 + a.z * e3; }
};

}  // namespace layerpot::core

#endif  // CORE_MATH_VEC3_H_
