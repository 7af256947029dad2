// Makes a function, the surface's own position or a density, continuous across seams.
//
// Polynomials through Gauss nodes miss each other at a seam by their interpolation error, and a
// target above the seam sees that defect divided by its distance. So each seam gets one curve: the
// mean of both sides at the Gauss nodes, and at each end the mean over all patches at that corner.
// A patch then takes the curves as further interpolation data, which keeps its nodal values.

#ifndef CORE_GEOMETRY_STITCH_H_
#define CORE_GEOMETRY_STITCH_H_

#include <array>
#include <vector>

#include "core/geometry/patch_set.h"
#include "core/geometry/seams.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// A patch's share of the curves.
template <typename T>
struct Rim {
  std::array<T, 4> corners;
  // Only the terms from degree 2 on count: see Pinned. Neighbours hold the very same numbers.
  std::array<Series1<T>, 4> sides;
};

// `curve` with the two lowest terms that make it run from `start` to `end`.
template <typename T>
Series1<T> Pinned(Series1<T> curve, const T& start, const T& end) {
  curve.resize(std::max<std::size_t>(curve.size(), 2));
  curve[0] = 0.5 * (start + end);
  curve[1] = 0.5 * (end - start);
  for (std::size_t k = 2; k < curve.size(); ++k) curve[k % 2] -= curve[k];
  return curve;
}

// Stitches `sheets` across the seams that `joined` marks, and returns their rims. A patch whose
// defects are all at most `negligible` is left as it is. T is double or Vec3.
template <typename T>
std::vector<Rim<T>> Stitch(const SurfaceLayout& layout, const std::vector<Seam>& seams,
                           const std::vector<bool>& joined, double negligible,
                           std::vector<Sheet<T>>& sheets);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_STITCH_H_
