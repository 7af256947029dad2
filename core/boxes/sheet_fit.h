// One smooth sheet of surface that cuts a ball: where it lies, and how the field jumps across it.
//
// If f is harmonic, with f = mu and df/dn = -sigma on the sheet, then the field behind the sheet
// plus f continues the field in front of it. What f misses acts as a pair of densities, whose own
// field is no larger than they are, but for a logarithm beside seams.

#ifndef CORE_BOXES_SHEET_FIT_H_
#define CORE_BOXES_SHEET_FIT_H_

#include <array>
#include <optional>

#include "core/boxes/least_squares.h"
#include "core/boxes/sheet_points.h"
#include "core/math/matrix.h"

namespace layerpot::core {

// The sheet as a graph over a plane, in the ball's coordinates.
class SheetHeight {
 public:
  static constexpr int kDegree = 7;

  // Nothing unless the points lie on one gently sloping sheet.
  static std::optional<SheetHeight> Of(const SheetPoints& sheet);

  // Positive in front of the sheet.
  double Above(const Vec3& point) const;
  // Above is wrong by less than this.
  double doubt() const { return doubt_; }

 private:
  Frame frame_;
  // The map from the plane to a square that the points fill.
  Vec3 middle_;
  Uv scale_;
  std::array<double, (kDegree + 1) * (kDegree + 2) / 2> terms_ = {};
  double doubt_ = 0;
};

struct JumpFit {
  // Of f, with a row for each field.
  Matrix coefficients;
  // The largest residual, over what it may be.
  double excess = 0;
  // The largest of the gradient.
  double slope_residual = 0;
};

// `allowed` is in the ball's coordinates. The sheet alone says little about f far from it, and a
// kink misleads it there. So `others`, which may be empty, are fitted too.
JumpFit FitJump(const SheetPoints& sheet, int degree, const Allowance& allowed,
                const Conditions& others);

}  // namespace layerpot::core

#endif  // CORE_BOXES_SHEET_FIT_H_
