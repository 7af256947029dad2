// Finds a harmonic polynomial in the unit ball from samples on its sphere.
//
// The samples of each degree are the first of one sequence, so a fit that fails loses none of them.
// They give about twice as many conditions as there are harmonics, and the residual shows the
// error.

#ifndef CORE_BOXES_BALL_RULE_H_
#define CORE_BOXES_BALL_RULE_H_

#include <span>
#include <vector>

#include "core/boxes/least_squares.h"
#include "core/math/vec3.h"

namespace layerpot::core {

inline constexpr int kLeastBallDegree = 6;
inline constexpr int kMostBallDegree = 14;
inline constexpr int kBallDegreeStep = 2;

// A sample with a gradient gives four conditions.
int SampleCount(int degree, bool has_gradient);

class BallRule {
 public:
  // Lives for ever.
  static const BallRule& Of(int degree, bool has_gradient);

  BallRule(int degree, bool has_gradient);

  std::span<const Vec3> points() const { return points_; }

  // `samples` has the rows of WithDerivatives, `width` for each field, and a column for each point.
  // Returns a row of coefficients for each field.
  Matrix Fit(const Matrix& samples, int width) const;

  // Conditions on a polynomial f: that `samples`, plus f where `is_behind`, are those of a
  // polynomial.
  Conditions OnJump(const Matrix& samples, int width, const std::vector<bool>& is_behind) const;

 private:
  Matrix Weighted(const Matrix& samples, int width) const;
  // What a fit leaves of each row.
  Matrix Unexplained(Matrix rows) const;

  int degree_;
  bool has_gradient_;
  std::span<const Vec3> points_;
  Matrix basis_;
  Matrix inverse_;
};

}  // namespace layerpot::core

#endif  // CORE_BOXES_BALL_RULE_H_
