// Quaternions, as a scalar and a vector. A vector stands for the quaternion whose scalar part is 0.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_QUATERNION_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_QUATERNION_H_

#include <cmath>

#include "core/math/vec3.h"

namespace layerpot::core {

struct Quaternion {
  double scalar = 0;
  Vec3 vector = {};

  friend Quaternion operator+(const Quaternion& a, const Quaternion& b) {
    return {a.scalar + b.scalar, a.vector + b.vector};
  }
  friend Quaternion operator-(const Quaternion& a, const Quaternion& b) {
    return {a.scalar - b.scalar, a.vector - b.vector};
  }
  friend Quaternion operator*(double a, const Quaternion& b) {
    return {a * b.scalar, a * b.vector};
  }
  friend Quaternion operator*(const Quaternion& a, const Quaternion& b) {
    return {a.scalar * b.scalar - Dot(a.vector, b.vector),
            a.scalar * b.vector + b.scalar * a.vector + Cross(a.vector, b.vector)};
  }
  Quaternion& operator+=(const Quaternion& other) { return *this = *this + other; }
  Quaternion& operator-=(const Quaternion& other) { return *this = *this - other; }
};

// The quaternion product of two vectors.
inline Quaternion Product(const Vec3& a, const Vec3& b) { return {-Dot(a, b), Cross(a, b)}; }

inline double SquaredNorm(const Quaternion& a) {
  return a.scalar * a.scalar + SquaredNorm(a.vector);
}
inline double Norm(const Quaternion& a) { return std::sqrt(SquaredNorm(a)); }

inline Quaternion Reciprocal(const Quaternion& a) {
  return (1 / SquaredNorm(a)) * Quaternion{a.scalar, -1.0 * a.vector};
}

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_QUATERNION_H_
