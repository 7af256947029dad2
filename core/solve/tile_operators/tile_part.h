// A rectangle of a tile's parameters t, and the Gauss rules that serve targets at a distance from
// it.
//
// Along one parameter the kernel is analytic until the imaginary part of the map reaches the
// target's distance. That gives a Bernstein ellipse, and the ellipse a number of nodes.

#ifndef CORE_SOLVE_TILE_OPERATORS_TILE_PART_H_
#define CORE_SOLVE_TILE_OPERATORS_TILE_PART_H_

#include <array>

#include "core/quadrature/subdivision.h"
#include "core/solve/tile_operators/tile_element.h"

namespace layerpot::core {

inline constexpr int kMaxRuleOrder = 32;

// The ellipses that rules need for one tolerance.
class RuleTable {
 public:
  explicit RuleTable(double tolerance);

  double tolerance() const { return tolerance_; }
  double digits() const { return digits_; }
  // The part of a density's degree that rules must allow for.
  double degree_share() const { return degree_share_; }
  // A rule that is exact for this many degrees of the kernel serves targets as near as is worth
  // while. Nearer ones are cheaper on the halves.
  int most_degrees() const { return most_degrees_; }
  // Entry k bounds the imaginary part of T_k on the ellipse for a rule that is exact for `degrees`.
  const std::array<double, Grading::kMaxTerms>& Rises(int degrees) const { return rises_[degrees]; }

 private:
  double tolerance_;
  double digits_;
  double degree_share_;
  int most_degrees_;
  std::array<std::array<double, Grading::kMaxTerms>, 2 * kMaxRuleOrder + 1> rises_ = {};
};

// A Gauss rule along one parameter of a part.
struct LineRule {
  int size = 0;
  // Each node in the tile's square, less the part's middle there.
  std::array<double, kMaxRuleOrder> offsets;
  std::array<double, kMaxRuleOrder> stretches;
  // For each node, its weight times each cardinal polynomial.
  std::array<double, std::size_t{kMaxRuleOrder} * kMaxTileOrder> weights;
};

// What all parts of one element share.
struct TileBasis {
  TileBasis(const TileElement& element, const RuleTable& table);

  const TileElement& element;
  const RuleTable& table;
  std::array<Cardinals, 2> cardinals;
  // For a curved tile: the sizes of its map's terms along each direction, from the second on.
  std::array<std::array<double, Grading::kMaxTerms>, 2> bends = {};
};

class TilePart {
 public:
  TilePart(const TileBasis& basis, const SubSquare& square);

  const SubSquare& square() const { return square_; }
  // The middle in the tile's square, and its point.
  const Uv& middle() const { return middle_; }
  const Vec3& center() const { return center_; }

  // A point is at least as far from the part as from the prism that these bound. In frame() and
  // about center(), it is `box` less what lies beyond a line: a x + b y > c for (a, b, c).
  const Frame& frame() const { return frame_; }
  const Box& box() const { return box_; }
  const std::array<Vec3, 4>& lines() const { return lines_; }

  // The least distance at which it is worth having a rule along `axis`.
  double Clearance(Axis axis) const { return sides_[static_cast<int>(axis)].clearance; }
  // The nodes along `axis` for targets at `distance`.
  int OrderFor(Axis axis, double distance) const;
  void FillRule(Axis axis, int order, LineRule& rule) const;

  // How much the slope of the grading changes over the part, relative to itself.
  double Unevenness(Axis axis) const { return sides_[static_cast<int>(axis)].unevenness; }
  // The degree that the density and the area element act like on the part.
  int Degree(Axis axis) const { return sides_[static_cast<int>(axis)].degree; }

 private:
  struct Direction {
    // The sizes of the Chebyshev terms of a line along it.
    std::array<double, Grading::kMaxTerms> terms = {};
    int term_count = 2;
    int degree = 0;
    int least_order = 1;
    double clearance = 0;
    double unevenness = 0;
  };

  double Need(const Direction& direction, int degrees) const;
  void MeasureDirection(Axis axis, double speed, double half);
  void MeasurePrism(const std::array<Vec3, 4>& corners, double sag);

  const TileBasis& basis_;
  SubSquare square_;
  Uv middle_;
  Vec3 center_;
  Frame frame_;
  Box box_;
  std::array<Vec3, 4> lines_;
  std::array<Direction, 2> sides_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILE_OPERATORS_TILE_PART_H_
