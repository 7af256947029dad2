#include "core/geometry/element.h"

#include <cmath>
#include <functional>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/geometry/surface_input.h"
#include "core/math/dense_solve.h"
#include "core/runtime/lazy.h"

namespace layerpot::core {
namespace {

using ElementCache = std::array<Lazy<Element>, kMaxOrder + 1>;

// The values at one point of functions that span an element's polynomials.
using Basis = std::function<std::vector<double>(Uv)>;

// T_i(u) T_j(v). Without inner nodes, only those that are linear in u or v: a Coons patch.
std::vector<double> QuadBasis(int degree, bool complete, Uv at) {
  std::array<double, kMaxTerms> tu;
  std::array<double, kMaxTerms> tv;
  ChebyshevAt(at.u, degree + 1, tu.data());
  ChebyshevAt(at.v, degree + 1, tv.data());
  std::vector<double> values;
  for (int j = 0; j <= degree; ++j) {
    for (int i = 0; i <= degree; ++i) {
      if (complete || i < 2 || j < 2) values.push_back(tu[i] * tv[j]);
    }
  }
  return values;
}

// Koornwinder's orthonormal polynomials, P_i(u) (1 - b)^i P_j^(2i+1,0)(v).
std::vector<double> TriangleBasis(int degree, Uv at) {
  const double width = 1 - at.v;
  const double across = 2 * at.u - width;
  const double v = 2 * at.v - 1;
  std::vector<double> values;
  double legendre = 1;
  double legendre_before = 0;
  for (int i = 0; i <= degree; ++i) {
    const double alpha = 2 * i + 1;
    double jacobi = 1;
    double jacobi_before = 0;
    for (int j = 0; i + j <= degree; ++j) {
      values.push_back(std::sqrt(alpha * 2 * (i + j + 1)) * legendre * jacobi);
      const double c = 2 * j + alpha;
      jacobi_before = std::exchange(jacobi, ((c + 1) * (c * (c + 2) * v + alpha * alpha) * jacobi -
                                             2 * (j + alpha) * j * (c + 2) * jacobi_before) /
                                                (2 * (j + 1) * (j + 1 + alpha) * c));
    }
    legendre_before = std::exchange(
        legendre, (alpha * across * legendre - i * width * width * legendre_before) / (i + 1));
  }
  return values;
}

// For a triangle without inner nodes: functions of its corners and of its sides.
std::vector<double> TriangleRimBasis(int degree, Uv at) {
  const std::array<double, 3> lambda = {1 - at.u - at.v, at.u, at.v};
  std::vector<double> values(lambda.begin(), lambda.end());
  for (int side = 0; side < 3; ++side) {
    const double from = lambda[side];
    const double to = lambda[(side + 1) % 3];
    std::array<double, kMaxTerms> along;
    ChebyshevAt(to - from, degree - 1, along.data());
    for (int k = 0; k < degree - 1; ++k) values.push_back(4 * from * to * along[k]);
  }
  return values;
}

Basis BasisFor(bool is_triangle, int degree, bool complete) {
  return [=](Uv at) {
    if (!is_triangle) return QuadBasis(degree, complete, at);
    return complete ? TriangleBasis(degree, at) : TriangleRimBasis(degree, at);
  };
}

int CompleteSize(bool is_triangle, int degree) {
  return is_triangle ? (degree + 1) * (degree + 2) / 2 : (degree + 1) * (degree + 1);
}

// [k][i] is basis function k at point i.
Matrix Tabulate(const Basis& basis, std::span<const Uv> points) {
  Matrix table(static_cast<int>(basis(points[0]).size()), static_cast<int>(points.size()));
  for (int i = 0; i < table.cols(); ++i) {
    const std::vector<double> values = basis(points[i]);
    for (int k = 0; k < table.rows(); ++k) table[k][i] = values[k];
  }
  return table;
}

std::vector<Uv> TensorPoints(const Grid& grid, bool is_triangle) {
  std::vector<Uv> points;
  for (const double v : grid.nodes()) {
    for (const double u : grid.nodes())
      points.push_back(is_triangle ? SquareToTriangle({u, v}) : Uv{u, v});
  }
  return points;
}

// Turns rows of coefficients in `basis` into rows of Chebyshev coefficients on the square.
Matrix ToSeries(const Matrix& coefficients, const Basis& basis, bool is_triangle, int terms) {
  const Grid& grid = Grid::Gauss(terms);
  const int count = terms * terms;
  Matrix transform(count, count);
  for (int point = 0; point < count; ++point) {
    for (int k = 0; k < count; ++k) {
      transform[point][k] =
          grid.cardinals()[point % terms][k % terms] * grid.cardinals()[point / terms][k / terms];
    }
  }
  return Multiply(Multiply(coefficients, Tabulate(basis, TensorPoints(grid, is_triangle))),
                  transform);
}

// Appends, in Gmsh's order, the lattice points of an element of `degree` that starts at (first,
// first).
void AppendLattice(bool is_triangle, int degree, int first, std::vector<Uv>& points) {
  const double low = first;
  const double high = first + degree;
  if (degree == 0) points.push_back({low, low});
  if (degree <= 0) return;
  std::vector<Uv> corners = {{low, low}, {high, low}, {high, high}, {low, high}};
  if (is_triangle) corners.erase(corners.begin() + 2);
  points.insert(points.end(), corners.begin(), corners.end());
  for (std::size_t side = 0; side < corners.size(); ++side) {
    const Uv from = corners[side];
    const Uv to = corners[(side + 1) % corners.size()];
    for (int k = 1; k < degree; ++k) {
      points.push_back(
          {from.u + k * (to.u - from.u) / degree, from.v + k * (to.v - from.v) / degree});
    }
  }
  AppendLattice(is_triangle, degree - (is_triangle ? 3 : 2), first + 1, points);
}

}  // namespace

Element::Element(bool is_triangle, int order, std::vector<Uv> nodes)
    : is_triangle_(is_triangle), order_(order), nodes_(std::move(nodes)) {
  const Basis basis =
      BasisFor(is_triangle, order - 1, size() == CompleteSize(is_triangle, order - 1));
  const Inverse inverse = Invert(Tabulate(basis, nodes_), 1e-8);
  unisolvent_ = inverse.regular;
  cardinals_ = ToSeries(inverse.matrix, basis, is_triangle, order);
}

Element Element::WithLifts(bool is_triangle, int order, std::vector<Uv> nodes) {
  Element element(is_triangle, order, std::move(nodes));
  const int degree = order + (is_triangle ? 2 : 1);
  std::vector<Uv> points;
  for (int side = 0; side < 4; ++side) {
    if (is_triangle && side == kApexSide) continue;
    for (const double t : Grid::GaussWithEnds(degree - 1).nodes().first(degree)) {
      element.rim_.push_back({side, t});
      points.push_back(is_triangle ? SquareToTriangle(OnSide(side, t)) : OnSide(side, t));
    }
  }
  // A node on the rim, which custom triangles may have, gives way to the rim's value.
  for (const Uv& node : element.nodes_) {
    if (!is_triangle || std::min({node.u, node.v, 1 - node.u - node.v}) > 1e-5)
      points.push_back(node);
  }
  const Basis basis = BasisFor(is_triangle, degree, true);
  const Matrix inverse = Invert(Tabulate(basis, points), 1e-12).matrix;
  Matrix rim_rows(static_cast<int>(element.rim_.size()), inverse.cols());
  for (int i = 0; i < rim_rows.rows(); ++i) std::copy_n(inverse[i], inverse.cols(), rim_rows[i]);
  element.lifts_ = ToSeries(rim_rows, basis, is_triangle, degree + 1);

  if (is_triangle) {
    const Grid& grid = Grid::Gauss(order + 2);
    element.integrals_ = Multiply(
        element.cardinals_, Tabulate(BasisFor(false, order - 1, true), TensorPoints(grid, false)));
    for (int i = 0; i < element.size(); ++i) {
      for (int k = 0; k < element.integrals_.cols(); ++k) {
        element.integrals_[i][k] *=
            grid.weights()[k % grid.size()] * grid.weights()[k / grid.size()];
      }
    }
  }
  return element;
}

const Element& Element::GaussQuad(int order) {
  static const auto& cache = *new ElementCache;
  return cache.at(order).Get(
      [order] { return WithLifts(false, order, TensorPoints(Grid::Gauss(order), false)); });
}

const Element& Element::GaussTriangle(int order) {
  static const auto& cache = *new ElementCache;
  return cache.at(order).Get([order] {
    const auto g = [order](int i) { return (1 + Grid::Gauss(order).nodes()[i]) / 2; };
    std::vector<Uv> nodes;
    for (int j = 0; j < order; ++j) {
      for (int i = 0; i + j < order; ++i) {
        const int k = order - 1 - i - j;
        nodes.push_back({(1 + 2 * g(i) - g(j) - g(k)) / 3, (1 + 2 * g(j) - g(i) - g(k)) / 3});
      }
    }
    return WithLifts(true, order, std::move(nodes));
  });
}

absl::StatusOr<std::unique_ptr<const Element>> Element::CustomTriangle(
    std::span<const double> nodes) {
  int order = 2;
  while (order <= kMaxOrder && static_cast<std::size_t>(order) * (order + 1) != nodes.size())
    ++order;
  if (order > kMaxOrder) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the triangle's reference nodes have %d coordinates; they must be p (p + "
                        "1) / 2 pairs (u, v), with p from 2 to %d",
                        nodes.size(), kMaxOrder));
  }
  std::vector<Uv> points;
  for (std::size_t i = 0; i < nodes.size(); i += 2) {
    const Uv node{nodes[i], nodes[i + 1]};
    constexpr double kSlack = 1e-6;
    if (!(node.u >= -kSlack && node.v >= -kSlack && node.u + node.v <= 1 + kSlack)) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "reference node %d is (%g, %g), which is not in the triangle (0,0), (1,0), (0,1)", i / 2,
          node.u, node.v));
    }
    points.push_back(node);
  }
  auto element = std::make_unique<const Element>(WithLifts(true, order, std::move(points)));
  if (!element->unisolvent_) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the %d reference nodes do not determine a polynomial of degree %d: some "
                        "repeat, or too many lie on one curve",
                        element->size(), order - 1));
  }
  return element;
}

const Element* Element::Lagrange(int corners, int node_count) {
  static const auto& caches = *new std::array<ElementCache, 4>;
  if (corners != 3 && corners != 4) return nullptr;
  const bool is_triangle = corners == 3;
  for (const bool complete : {true, false}) {
    for (int degree = 1; degree <= kMaxElementDegree; ++degree) {
      if (node_count != (complete ? CompleteSize(is_triangle, degree) : corners * degree)) continue;
      return &caches[(is_triangle ? 2 : 0) + (complete ? 1 : 0)][degree].Get([&] {
        std::vector<Uv> nodes;
        AppendLattice(is_triangle, degree, 0, nodes);
        nodes.resize(node_count);
        for (Uv& node : nodes) {
          node = {node.u / degree, node.v / degree};
          if (!is_triangle) node = {2 * node.u - 1, 2 * node.v - 1};
        }
        return Element(is_triangle, degree + 1, std::move(nodes));
      });
    }
  }
  return nullptr;
}

std::vector<double> Element::Integrate(std::span<const double> samples) const {
  std::vector<double> integrals(size());
  for (int i = 0; i < size(); ++i) {
    for (int k = 0; k < integrals_.cols(); ++k) integrals[i] += integrals_[i][k] * samples[k];
  }
  return integrals;
}

}  // namespace layerpot::core
