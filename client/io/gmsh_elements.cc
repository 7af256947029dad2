#include "client/io/gmsh_elements.h"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

namespace layerpot::io {
namespace {

// Type numbers by degree, from 1. Incomplete elements have nodes on their sides only.
constexpr int kMaxDegree = 10;
using Family = std::array<int, kMaxDegree>;
constexpr Family kTriangles = {2, 9, 21, 23, 25, 42, 43, 44, 45, 46};
constexpr Family kIncompleteTriangles = {2, 9, 20, 22, 24, 52, 53, 54, 55, 56};
constexpr Family kQuadrilaterals = {3, 10, 36, 37, 38, 47, 48, 49, 50, 51};
constexpr Family kIncompleteQuadrilaterals = {3, 16, 39, 40, 41, 57, 58, 59, 60, 61};

int CompleteNodeCount(int corners, int degree) {
  return corners == 3 ? (degree + 1) * (degree + 2) / 2 : (degree + 1) * (degree + 1);
}

std::map<std::int64_t, GmshElementType> AllTypes() {
  std::map<std::int64_t, GmshElementType> types;
  for (int d = 1; d <= kMaxDegree; ++d) {
    types[kTriangles[d - 1]] = GmshFaceType(3, d, false);
    types[kIncompleteTriangles[d - 1]] = GmshFaceType(3, d, true);
    types[kQuadrilaterals[d - 1]] = GmshFaceType(4, d, false);
    types[kIncompleteQuadrilaterals[d - 1]] = GmshFaceType(4, d, true);
  }

  // Binary files can only skip points and lines if their size is known.
  for (int nodes = 1; const int number : {15, 1, 8, 26, 27, 28, 62, 63, 64, 65, 66}) {
    types[number].node_count = nodes++;
  }

  const auto add = [&](GmshSolid solid, bool incomplete, const std::vector<int>& numbers,
                       auto node_count) {
    for (int d = 1; const int number : numbers) {
      types[number] = {
          .node_count = node_count(d), .degree = d, .solid = solid, .incomplete = incomplete};
      ++d;
    }
  };
  using enum GmshSolid;
  add(kTetrahedron, false, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
      [](int d) { return (d + 1) * (d + 2) * (d + 3) / 6; });
  add(kTetrahedron, true, {4, 11, 137, 32, 33, 79, 80, 81, 82, 83},
      [](int d) { return 4 + 6 * (d - 1); });
  add(kHexahedron, false, {5, 12, 92, 93, 94, 95, 96, 97, 98},
      [](int d) { return (d + 1) * (d + 1) * (d + 1); });
  add(kHexahedron, true, {5, 17, 99, 100, 101, 102, 103, 104, 105},
      [](int d) { return 8 + 12 * (d - 1); });
  add(kPrism, false, {6, 13, 90, 91, 106, 107, 108, 109, 110},
      [](int d) { return (d + 1) * (d + 1) * (d + 2) / 2; });
  add(kPrism, true, {6, 18, 111, 112, 113, 114, 115, 116, 117},
      [](int d) { return 6 + 9 * (d - 1); });
  add(kPyramid, false, {7, 14, 118, 119, 120, 121, 122, 123, 124},
      [](int d) { return (d + 1) * (d + 2) * (2 * d + 3) / 6; });
  add(kPyramid, true, {7, 19, 125, 126, 127, 128, 129, 130, 131},
      [](int d) { return 5 + 8 * (d - 1); });
  add(kTrihedron, true, {140}, [](int) { return 4; });
  return types;
}

// One coordinate of an incomplete element.
class SideBlend {
 public:
  SideBlend(const GmshElementType& type, std::span<const double> boundary, int axis)
      : type_(type), boundary_(boundary), axis_(axis) {}

  double At(double u, double v) const {
    return type_.corner_count == 3 ? Triangle(u, v) : Quad(u, v);
  }

 private:
  double Node(int index) const { return boundary_[3 * index + axis_]; }

  // The polynomial q for which side `c` is its chord plus t (1 - t) q(t).
  double Bulge(int c, double t) const {
    const int d = type_.degree;
    double sum = 0;
    for (int k = 1; k < d; ++k) {
      const double s = static_cast<double>(k) / d;
      const double chord = (1 - s) * Node(c) + s * Node((c + 1) % type_.corner_count);
      double term = (Node(type_.corner_count + c * (d - 1) + k - 1) - chord) / (s * (1 - s));
      for (int m = 1; m < d; ++m) {
        if (m != k) term *= (t * d - m) / (k - m);
      }
      sum += term;
    }
    return sum;
  }

  double Triangle(double u, double v) const {
    const std::array<double, 3> weights = {1 - u - v, u, v};
    double sum = 0;
    for (int c = 0; c < 3; ++c) {
      const double from = weights[c];
      const double to = weights[(c + 1) % 3];
      sum += from * (Node(c) + to * Bulge(c, (1 + to - from) / 2));
    }
    return sum;
  }

  // The Coons patch.
  double Quad(double u, double v) const {
    double sum = 0;
    for (int c = 0; c < 4; ++c) {
      sum += (1 - u) * (1 - v) * (Node(c) + u * Bulge(c, u));
      u = std::exchange(v, 1 - u);  // Turns to the next corner.
    }
    return sum;
  }

  GmshElementType type_;
  std::span<const double> boundary_;
  int axis_;
};

}  // namespace

std::vector<LatticePoint> NodeLattice(int corners, int degree) {
  std::vector<LatticePoint> points;
  const int shrink = corners == 3 ? 3 : 2;
  for (int low = 0, side = degree; side >= 0; ++low, side -= shrink) {
    const int high = low + side;
    std::vector<LatticePoint> ring = {{low, low}, {high, low}, {high, high}, {low, high}};
    if (corners == 3) ring.erase(ring.begin() + 2);
    points.insert(points.end(), ring.begin(), side == 0 ? ring.begin() + 1 : ring.end());
    for (int c = 0; c < corners; ++c) {
      const auto [i0, j0] = ring[c];
      const auto [i1, j1] = ring[(c + 1) % corners];
      for (int k = 1; k < side; ++k) {
        points.emplace_back(i0 + (i1 - i0) / side * k, j0 + (j1 - j0) / side * k);
      }
    }
  }
  return points;
}

bool GmshElementType::MimicsCompleteType() const {
  if (corner_count == 0) return false;
  for (int lower = 1; lower < degree; ++lower) {
    if (CompleteNodeCount(corner_count, lower) == node_count) return true;
  }
  return false;
}

std::optional<GmshElementType> FindGmshElementType(std::int64_t number) {
  static const std::map<std::int64_t, GmshElementType> kTypes = AllTypes();
  const auto found = kTypes.find(number);
  if (found == kTypes.end()) return std::nullopt;
  return found->second;
}

GmshElementType GmshFaceType(int corner_count, int degree, bool incomplete) {
  return {
      .node_count = incomplete ? corner_count * degree : CompleteNodeCount(corner_count, degree),
      .corner_count = corner_count,
      .degree = degree,
      .incomplete = incomplete};
}

std::optional<GmshElementType> FindGmshFaceType(int corner_count, std::int64_t node_count) {
  constexpr int kMaxDegree = 10;
  for (const bool incomplete : {false, true}) {
    for (int degree = 1; degree <= kMaxDegree; ++degree) {
      const GmshElementType type = GmshFaceType(corner_count, degree, incomplete);
      if (type.node_count == node_count) return type;
    }
  }
  return std::nullopt;
}

std::vector<double> ShapeFunctions(const GmshElementType& type, double u, double v) {
  std::vector<double> weights;
  if (type.incomplete) {
    std::vector<double> one(std::size_t{3} * type.node_count);
    for (std::size_t first = 0; first < one.size(); first += 3) {
      one[first] = 1;
      weights.push_back(SideBlend(type, one, 0).At(u, v));
      one[first] = 0;
    }
    return weights;
  }
  const int d = type.degree;
  // Of degree n: 1 at t = n / d, and 0 at the multiples of 1 / d below.
  const auto rising = [d](int n, double t) {
    double product = 1;
    for (int m = 0; m < n; ++m) product *= (d * t - m) / (n - m);
    return product;
  };
  for (const auto& [i, j] : NodeLattice(type.corner_count, d)) {
    weights.push_back(rising(i, u) * rising(j, v) *
                      (type.corner_count == 3 ? rising(d - i - j, 1 - u - v)
                                              : rising(d - i, 1 - u) * rising(d - j, 1 - v)));
  }
  return weights;
}

void TurnOver(const GmshElementType& type, std::span<std::uint32_t> nodes) {
  const std::vector<LatticePoint> lattice = NodeLattice(type.corner_count, type.degree);
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const LatticePoint image = {lattice[k].second, lattice[k].first};
    const std::size_t other = std::find(lattice.begin(), lattice.end(), image) - lattice.begin();
    if (other > k) std::swap(nodes[k], nodes[other]);
  }
}

std::vector<double> CompleteElement(const GmshElementType& type, std::span<const double> boundary) {
  std::vector<double> inner;
  const double degree = type.degree;
  const std::vector<LatticePoint> lattice = NodeLattice(type.corner_count, type.degree);
  for (const auto& [i, j] : std::span(lattice).subspan(type.node_count)) {
    for (int axis = 0; axis < 3; ++axis) {
      inner.push_back(SideBlend(type, boundary, axis).At(i / degree, j / degree));
    }
  }
  return inner;
}

}  // namespace layerpot::io
