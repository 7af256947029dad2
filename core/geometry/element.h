// Reference elements: nodes on the square or the triangle, and the polynomials through them.
//
// Every polynomial comes out as a series on the square. The triangle (0, 0), (1, 0), (0, 1) is the
// square with side 2 collapsed into the corner (0, 1):
//
//   a = (1 + u) (1 - v) / 4,   b = (1 + v) / 2.
//
// A polynomial of total degree n in (a, b) has degree n in each of u and v, so the rest of the
// engine needs no second kind of patch.

#ifndef CORE_GEOMETRY_ELEMENT_H_
#define CORE_GEOMETRY_ELEMENT_H_

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/math/matrix.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// The side of the square that a triangle collapses.
inline constexpr int kApexSide = 2;

inline Uv SquareToTriangle(Uv at) { return {(1 + at.u) * (1 - at.v) / 4, (1 + at.v) / 2}; }
inline Uv TriangleToSquare(Uv at) {
  return {at.v < 1 ? 2 * at.u / (1 - at.v) - 1 : 0, 2 * at.v - 1};
}

// The largest degree of a Lagrange element.
inline constexpr int kMaxElementDegree = 10;

class Element {
 public:
  // The order x order Gauss-Legendre nodes, with u running fastest.
  static const Element& GaussQuad(int order);

  // order (order + 1) / 2 nodes inside the triangle. With g the Gauss-Legendre nodes on [0, 1] and
  // i + j + k = order - 1, a node is a = (1 + 2 g_i - g_j - g_k) / 3, b = (1 + 2 g_j - g_i - g_k) /
  // 3, with i running fastest. Users store densities at these nodes: they must never change.
  static const Element& GaussTriangle(int order);

  // A triangle with the nodes (a, b, a, b, ...). Fails if they do not determine a polynomial.
  static absl::StatusOr<std::unique_ptr<const Element>> CustomTriangle(
      std::span<const double> nodes);

  // Equally spaced nodes in Gmsh's order, or null if no element has these counts.
  static const Element* Lagrange(int corners, int node_count);

  bool is_triangle() const { return is_triangle_; }
  // Nodes a direction: one more than the degree.
  int order() const { return order_; }
  int size() const { return static_cast<int>(nodes_.size()); }
  // In the square, or as (a, b) in the triangle.
  std::span<const Uv> nodes() const { return nodes_; }

  // A row for each node: the order x order coefficients of the polynomial that is 1 there only.
  const Matrix& cardinals() const { return cardinals_; }

  // The polynomial through one value a node. Equal values give exactly that constant.
  template <typename T>
  Series2<T> Interpolate(std::span<const T> values) const {
    auto series = Series2<T>::Zero(order_, order_);
    for (int i = 1; i < size(); ++i) Accumulate(cardinals_[i], values[i] - values[0], series);
    series.c[0] += values[0];
    return series;
  }

  // The polynomial that is 0 at the nodes and equals `sides` on the boundary. The sides must agree
  // at the corners and have degree at most order + 1. Not for Lagrange elements.
  template <typename T>
  Series2<T> Lift(const std::array<Series1<T>, 4>& sides) const {
    const int terms = order_ + (is_triangle_ ? 3 : 2);
    auto series = Series2<T>::Zero(terms, terms);
    for (int i = 0; i < lifts_.rows(); ++i) {
      Accumulate(lifts_[i], ValueAt(sides[rim_[i].side], rim_[i].t), series);
    }
    return series;
  }

  // For each node, the integral over the square of its cardinal polynomial times a function that is
  // sampled on Grid::Gauss(order + 2) in both directions. Only on triangles with lifts.
  std::vector<double> Integrate(std::span<const double> samples) const;

 private:
  struct RimPoint {
    int side;
    double t;
  };

  Element(bool is_triangle, int order, std::vector<Uv> nodes);
  static Element WithLifts(bool is_triangle, int order, std::vector<Uv> nodes);

  template <typename T>
  static void Accumulate(const double* row, const T& factor, Series2<T>& series) {
    for (std::size_t k = 0; k < series.c.size(); ++k) series.c[k] += row[k] * factor;
  }

  bool is_triangle_;
  int order_;
  std::vector<Uv> nodes_;
  bool unisolvent_ = false;
  // One series a row: for each node, and for each point of `rim_`.
  Matrix cardinals_;
  Matrix lifts_;
  std::vector<RimPoint> rim_;
  Matrix integrals_;
};

// The function `series` of a patch, on the part of it whose corners are `corners`: points of the
// square, or (a, b) for a triangle. The part's own square is mapped to them bilinearly.
template <typename T>
Series2<T> Reparametrized(const Series2<T>& series, bool is_triangle,
                          const std::array<Uv, 4>& corners) {
  const int terms = std::max(series.nu, series.nv);
  if (terms == 1) return series;
  Series2<T> variation = series;
  variation.c[0] = T{};
  Series2<T> result = Interpolate<T>(terms, terms, [&](Uv at) {
    const std::array<double, 4> weights = {(1 - at.u) * (1 - at.v), (1 + at.u) * (1 - at.v),
                                           (1 + at.u) * (1 + at.v), (1 - at.u) * (1 + at.v)};
    Uv point;
    for (int k = 0; k < 4; ++k) {
      point.u += weights[k] / 4 * corners[k].u;
      point.v += weights[k] / 4 * corners[k].v;
    }
    return ValueAt(variation, is_triangle ? TriangleToSquare(point) : point);
  });
  result.c[0] += series.c[0];
  return result;
}

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_ELEMENT_H_
