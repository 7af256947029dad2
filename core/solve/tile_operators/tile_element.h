// A tile with the polynomials that stand for a density on it.
//
// They are tensor products in the t of each direction's grading, given by their values at the nodes
// of Gauss rules. A potential is such a polynomial. A charge density is one over the *stretch*,
// which gives it the right power of the distance from a graded side.

#ifndef CORE_SOLVE_TILE_OPERATORS_TILE_ELEMENT_H_
#define CORE_SOLVE_TILE_OPERATORS_TILE_ELEMENT_H_

#include <array>
#include <vector>

#include "core/quadrature/grading.h"
#include "core/quadrature/grid.h"
#include "core/solve/tiles/tile.h"

namespace layerpot::core {

// The most nodes a direction, also on the finer grid where a solution is checked.
inline constexpr int kMaxTileOrder = 18;

// Which grid of a tile.
enum class GridKind { kNodes, kChecks };

// A point of a grid. `weight` integrates a charge's polynomial, and with `stretch` any function.
struct TilePoint {
  Vec3 point;
  Vec3 normal;
  double weight = 0;
  double stretch = 0;
};

struct TileElement {
  int Order(Axis axis, GridKind kind = GridKind::kNodes) const {
    const int own = orders[static_cast<int>(axis)];
    // One more node sees only the next degree, which symmetry can cancel. The many small triangles
    // of a scan have no symmetry, and make do with it.
    return kind == GridKind::kNodes ? own
                                    : own + (own <= 3 && is_one_of_many && tile.has_apex() ? 1 : 2);
  }
  int Size(GridKind kind = GridKind::kNodes) const {
    return Order(Axis::kU, kind) * Order(Axis::kV, kind);
  }
  const Grading& GradingAlong(Axis axis) const { return grading[static_cast<int>(axis)]; }
  bool IsTapered(Axis axis) const { return axis == Axis::kV && tile.has_apex(); }
  // Whether the area element varies along `axis` in a way that RuleAlong does not allow for.
  bool IsUneven(Axis axis) const;
  const Grid& GridAlong(Axis axis, GridKind kind = GridKind::kNodes) const {
    return RuleAlong(axis, Order(axis, kind));
  }
  // The Gauss rule for the charges' polynomials.
  const Grid& RuleAlong(Axis axis, int size) const {
    const auto [low, high] = is_damped[static_cast<int>(axis)];
    return Grid::Jacobi(size, low ? 1 : 0,
                        (high ? 1 : 0) + (IsTapered(axis) ? GradingAlong(axis).high : 0));
  }
  // A grading's slope is the product of these two.
  double Damping(int axis, double t) const {
    return (is_damped[axis][0] ? 1 + t : 1) * (is_damped[axis][1] ? 1 - t : 1);
  }
  double Stretch(int axis, double t) const { return grading[axis].Slope(t) / Damping(axis, t); }
  // From the t of the gradings to the tile's square.
  Uv ToSquare(Uv t) const { return {grading[0].At(t.u), grading[1].At(t.v)}; }
  // The t of point `index` of a grid, on which u runs fastest.
  Uv Parameters(GridKind kind, int index) const;

  // The tensor grid of any two rules.
  void AppendPoints(const Grid& u, const Grid& v, std::vector<TilePoint>& points) const;
  // The polynomial through one value a node, in t.
  Series2<double> Interpolate(const double* values) const;

  Tile tile;
  std::array<Grading, 2> grading = {};
  std::array<int, 2> orders = {1, 1};
  // For each end of each direction: whether the stretch has one factor of the distance in t fewer
  // than the slope. With d = t^3, a charge density then grows as d^(-1/3) and not as d^(-2/3).
  std::array<std::array<bool, 2>, 2> is_damped = {};
  bool is_one_of_many = false;
};

// The polynomials that are 1 at one node of a grid and 0 at the others.
class Cardinals {
 public:
  explicit Cardinals(const Grid& grid);

  int size() const { return size_; }
  double node(int i) const { return nodes_[i]; }
  // Polynomial i is this times the product of t - node(j) over the other nodes.
  double scale(int i) const { return scales_[i]; }
  // Writes `factor` times each at `t`.
  void At(double t, double factor, double* values) const {
    for (int i = 0; i < size_; ++i) {
      values[i] = factor * scales_[i];
      factor *= t - nodes_[i];
    }
    double after = 1;
    for (int i = size_ - 1; i >= 0; --i) {
      values[i] *= after;
      after *= t - nodes_[i];
    }
  }

 private:
  int size_;
  std::array<double, kMaxTileOrder> nodes_;
  std::array<double, kMaxTileOrder> scales_;
};

// A linear map from values on one tensor grid to values on another.
class GridMap {
 public:
  // From an element's nodes to the grid of `u` and `v`.
  static GridMap Interpolation(const TileElement& element, const Grid& u, const Grid& v);
  // From its checks to its nodes, by least squares in the measure of the charges' polynomials.
  static GridMap Projection(const TileElement& element);

  void Apply(const double* from, double* to) const;
  void ApplyTransposed(const double* from, double* to) const;
  // Maps along u only.
  void ApplyAlongU(const double* from, int rows, double* to) const;

 private:
  struct LineMap {
    int from = 0;
    int to = 0;
    // A row for each point of the result.
    std::vector<double> entries;
  };

  std::array<LineMap, 2> lines_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_TILE_ELEMENT_H_
