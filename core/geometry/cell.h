// A cell is a polynomial map from the square into space: a whole panel, or a half of another cell.
//
// Cells are watertight to 1e-32: their coefficients are double-doubles, and halving is exact. Work
// that needs no such care uses a rounded copy about the cell's own centre, whose error shrinks with
// the cell.

#ifndef CORE_GEOMETRY_CELL_H_
#define CORE_GEOMETRY_CELL_H_

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/math/vec3.h"
#include "core/quadrature/series.h"
#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"

namespace layerpot::core {

// Where a side of a cell lies. Sides on the same line with overlapping ranges touch each other, and
// run in opposite directions.
struct CellSide {
  // Lines from 0 are the surface's seams. Larger ones are cuts through a patch.
  static constexpr std::int64_t kOpen = -1;
  static constexpr std::int64_t kCollapsed = -2;

  std::int64_t line = kOpen;
  // The line's parameter at the side's start and end.
  double from = -1;
  double to = 1;

  // The part between two values of the side's own parameter.
  CellSide Part(double start, double end) const { return {line, At(start), At(end)}; }
  double At(double t) const { return (from * (1 - t) + to * (1 + t)) / 2; }
};

// The sides of the lower or upper half along `axis`, if the line between the halves is `cut`.
std::array<CellSide, 4> HalfSides(const std::array<CellSide, 4>& sides, Axis axis, bool upper,
                                  std::int64_t cut);

class Cell {
 public:
  using Children = std::array<std::unique_ptr<const Cell>, 2>;

  // Only sides 0 and 2 may be collapsed. `bytes`, if not null, counts this cell and those below it.
  Cell(Series2<ExactVec3> exact, const std::array<CellSide, 4>& sides, ByteCounter* bytes);

  const Series2<ExactVec3>& exact() const { return exact_; }
  // The map minus center().
  const Series2<Vec3>& shape() const { return shape_; }
  const std::array<CellSide, 4>& sides() const { return sides_; }
  const CellSide& side(int index) const { return sides_[index]; }

  // A sphere that holds the cell.
  const Vec3& center() const { return center_; }
  double radius() const { return radius_; }
  // e3 is the mean normal, and e1 the longer direction.
  const Frame& frame() const { return frame_; }
  // A box that holds the cell, along frame() and about center().
  const Box& bounds() const { return bounds_; }
  // The mean length of the lines along `axis`.
  double length(Axis axis) const { return lengths_[static_cast<int>(axis)]; }
  double area() const { return area_; }

  // How far the normals stray from e3, and the tangents from their means along each line, as sines.
  double bend() const { return bend_; }
  // A simple cell is a gently sloping graph over its own plane, with gently curved sides.
  bool is_simple() const { return bend_ <= 0.45; }
  // The v of a collapsed side, or 0 if there is none.
  double apex() const {
    return sides_[2].line == CellSide::kCollapsed   ? 1
           : sides_[0].line == CellSide::kCollapsed ? -1
                                                    : 0;
  }

  // Entry k bounds the coefficient of T_k along `axis` in |r_u x r_v|, and in r_u x r_v.
  const std::vector<double>& jacobian_envelope(Axis axis) const {
    return jacobian_envelopes_[static_cast<int>(axis)];
  }
  const std::vector<double>& normal_envelope(Axis axis) const {
    return normal_envelopes_[static_cast<int>(axis)];
  }

  // Whether it is a half of another cell.
  bool is_half() const;
  // The lower and upper halves along split_axis(). children() keeps them and MakeHalf does not.
  Axis split_axis() const { return split_axis_; }
  const Children& children() const {
    return children_.Get([this] {
      return Children{MakeHalf(false, bytes_), MakeHalf(true, bytes_)};
    });
  }
  std::unique_ptr<const Cell> MakeHalf(bool upper, ByteCounter* bytes = nullptr) const;
  // Frees the halves, which nothing may be using.
  void ForgetChildren() const { children_.Forget(); }

 private:
  using Samples = std::vector<Tangents<Vec3>>;

  // Returns whether `grid` resolves the Jacobian.
  bool MeasureEnvelopes(const Grid& grid, const Samples& samples);
  void MeasureExtent(const Grid& grid, const Samples& samples);
  void MeasureBend(const Grid& grid, const Samples& samples);

  Series2<ExactVec3> exact_;
  Series2<Vec3> shape_;
  std::array<CellSide, 4> sides_;
  Vec3 center_;
  double radius_ = 0;
  Frame frame_;
  Box bounds_;
  std::array<double, 2> lengths_ = {};
  double area_ = 0;
  double bend_ = 0;
  Axis split_axis_ = Axis::kU;
  std::array<std::vector<double>, 2> jacobian_envelopes_;
  std::array<std::vector<double>, 2> normal_envelopes_;
  ByteCounter* bytes_;
  Lazy<Children> children_;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_CELL_H_
