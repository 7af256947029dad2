// The little vector algebra that reading meshes needs.

#ifndef CLIENT_IO_POINT_H_
#define CLIENT_IO_POINT_H_

#include <array>
#include <cmath>
#include <cstddef>
#include <span>

namespace layerpot::io {

using Point = std::array<double, 3>;

// `points` has shape (n, 3).
inline Point PointAt(std::span<const double> points, std::size_t i) {
  return {points[3 * i], points[3 * i + 1], points[3 * i + 2]};
}

inline Point Plus(const Point& a, const Point& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Point Minus(const Point& a, const Point& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline double Dot(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double Length(const Point& a) { return std::hypot(a[0], a[1], a[2]); }

// The mean of a polygon's corners.
inline Point Centre(std::span<const Point> corners) {
  Point sum = {};
  for (const Point& corner : corners) sum = Plus(sum, corner);
  for (double& coordinate : sum) coordinate /= static_cast<double>(corners.size());
  return sum;
}

// Its normal times its area.
inline Point AreaVector(std::span<const Point> corners) {
  Point sum = {};
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const Point a = Minus(corners[i - 1], corners[0]);
    const Point b = Minus(corners[i], corners[0]);
    for (std::size_t k = 0; k < 3; ++k)
      sum[k] += (a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]) / 2;
  }
  return sum;
}

}  // namespace layerpot::io

#endif  // CLIENT_IO_POINT_H_
