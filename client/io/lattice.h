// A regular grid of points, in any orientation.

#ifndef CLIENT_IO_LATTICE_H_
#define CLIENT_IO_LATTICE_H_

#include <array>
#include <cstddef>
#include <vector>

namespace layerpot::io {

using Point3 = std::array<double, 3>;

// The point (i, j, k) is at first[a] + index * spacing[a] along each of the axes a, measured from
// the origin of space.
struct Lattice {
  // Orthonormal and right-handed.
  std::array<Point3, 3> axes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  Point3 first = {};
  // Positive, even where the count is 1.
  Point3 spacing = {1, 1, 1};
  std::array<std::size_t, 3> counts = {1, 1, 1};

  std::size_t size() const { return counts[0] * counts[1] * counts[2]; }

  Point3 At(std::size_t i, std::size_t j, std::size_t k) const {
    const std::array index = {i, j, k};
    Point3 point = {};
    for (int a = 0; a < 3; ++a) {
      for (int c = 0; c < 3; ++c) point[c] += (first[a] + index[a] * spacing[a]) * axes[a][c];
    }
    return point;
  }

  // The coordinate of `point` along an axis.
  double Along(int axis, const double* point) const {
    return axes[axis][0] * point[0] + axes[axis][1] * point[1] + axes[axis][2] * point[2];
  }

  // Shape (size, 3), with i running fastest.
  std::vector<double> Points() const {
    std::vector<double> points;
    points.reserve(3 * size());
    for (std::size_t n = 0; n < size(); ++n) {
      const Point3 point = At(n % counts[0], n / counts[0] % counts[1], n / counts[0] / counts[1]);
      points.insert(points.end(), point.begin(), point.end());
    }
    return points;
  }
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_LATTICE_H_
