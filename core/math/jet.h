// A function and its derivatives at one point, and which of them a result has.

#ifndef CORE_MATH_JET_H_
#define CORE_MATH_JET_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "core/math/vec3.h"

namespace layerpot::core {

// A symmetric 3 x 3 matrix.
struct Symmetric3 {
  double xx = 0;
  double xy = 0;
  double xz = 0;
  double yy = 0;
  double yz = 0;
  double zz = 0;

  static Symmetric3 Diagonal(double a) { return {a, 0, 0, a, 0, a}; }

  friend Symmetric3 operator+(const Symmetric3& a, const Symmetric3& b) {
    return {a.xx + b.xx, a.xy + b.xy, a.xz + b.xz, a.yy + b.yy, a.yz + b.yz, a.zz + b.zz};
  }
  friend Symmetric3 operator*(double a, const Symmetric3& b) {
    return {a * b.xx, a * b.xy, a * b.xz, a * b.yy, a * b.yz, a * b.zz};
  }
  friend Symmetric3 operator-(const Symmetric3& a, const Symmetric3& b) { return a + -1.0 * b; }
  friend Vec3 operator*(const Symmetric3& a, const Vec3& b) {
    return {Dot({a.xx, a.xy, a.xz}, b), Dot({a.xy, a.yy, a.yz}, b), Dot({a.xz, a.yz, a.zz}, b)};
  }
  Symmetric3& operator+=(const Symmetric3& other) { return *this = *this + other; }
};

inline constexpr int kSymmetricEntries = 6;

inline std::array<double, kSymmetricEntries> ToArray(const Symmetric3& a) {
  return {a.xx, a.xy, a.xz, a.yy, a.yz, a.zz};
}

// The symmetric part of the matrix a b^T.
inline Symmetric3 Outer(const Vec3& a, const Vec3& b) {
  return {a.x * b.x, (a.x * b.y + a.y * b.x) / 2, (a.x * b.z + a.z * b.x) / 2,
          a.y * b.y, (a.y * b.z + a.z * b.y) / 2, a.z * b.z};
}

inline Symmetric3 Traceless(const Symmetric3& a) {
  return a - Symmetric3::Diagonal((a.xx + a.yy + a.zz) / 3);
}

// The root of the sum of the squares of all nine entries.
inline double Norm(const Symmetric3& a) {
  return std::sqrt(SquaredNorm(Vec3{a.xx, a.yy, a.zz}) + 2 * SquaredNorm(Vec3{a.xy, a.xz, a.yz}));
}

// From components along `frame` to those along x, y and z.
inline Symmetric3 ToGlobal(const Frame& frame, const Symmetric3& a) {
  return Outer(frame.e1, frame.ToGlobal({a.xx, a.xy, a.xz})) +
         Outer(frame.e2, frame.ToGlobal({a.xy, a.yy, a.yz})) +
         Outer(frame.e3, frame.ToGlobal({a.xz, a.yz, a.zz}));
}

// A scalar function at one point. Derivatives that the Layout does not ask for mean nothing.
struct Jet {
  double value = 0;
  Vec3 gradient = {};
  Symmetric3 hessian = {};

  Jet& operator+=(const Jet& other) {
    value += other.value;
    gradient += other.gradient;
    hessian += other.hessian;
    return *this;
  }
  friend Jet operator*(double a, const Jet& b) {
    return {a * b.value, a * b.gradient, a * b.hessian};
  }
};

// The shape of one field's result at one target: a Jet for each component.
struct Layout {
  // How many different derivatives there are of each order.
  static constexpr std::array<int, 3> kWidths = {1, 3, 6};

  // 1 for a scalar field.
  int components = 1;
  // The highest order of derivative: 0, 1 or 2.
  int derivatives = 0;
  // The last so many components are *steep*: they scale as gradients do and may grow without bound,
  // as a pressure does. A result has no derivatives of them.
  int steep = 0;

  // `index` counts the components of one field after another.
  bool IsSteep(std::size_t index) const {
    return static_cast<int>(index % components) >= components - steep;
  }
  // The numbers of one order, for all components. 0 for an order that is not asked for.
  int width(int order) const {
    return order == 0             ? components
           : order <= derivatives ? (components - steep) * kWidths[order]
                                  : 0;
  }
  int size() const { return width(0) + width(1) + width(2); }
};

}  // namespace layerpot::core

#endif  // CORE_MATH_JET_H_
