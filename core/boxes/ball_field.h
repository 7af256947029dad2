// The whole field in a ball, as a harmonic polynomial, or as one on each side of a sheet that cuts
// it.
//
// It is fitted to samples on the sphere, which are evaluated in the ordinary way. By the maximum
// principle, its error within the ball is at most that on the sphere.

#ifndef CORE_BOXES_BALL_FIELD_H_
#define CORE_BOXES_BALL_FIELD_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/boxes/sheet_fit.h"
#include "core/evaluate/plan.h"
#include "core/math/matrix.h"
#include "layerpot/field.h"

namespace layerpot::core {

// In working coordinates. Thread-safe.
class BallField {
 public:
  struct Attempt;
  struct Budget {
    // In ordinary evaluations.
    double targets = 0;
    bool may_be_cut = false;
  };

  // Tries `degree` and higher ones, as far as they cost no more than `budget`.
  static Attempt Fit(const Plan& plan, const Sphere& ball, int degree, const Budget& budget);
  // In ordinary evaluations.
  static double Cost(const Plan& plan, int degree);

  // kOrdinary is for a point that may be within `margin` of the sheet, or is too near a seam.
  enum class Way { kFront, kBack, kOrdinary };
  bool is_cut() const { return height_.has_value(); }
  Way WayOf(const Vec3& point, double margin) const;

  // Writes the results at `points`, which all have this way, from target `first` on.
  void Evaluate(const Plan& plan, Way way, std::span<const Vec3> points, std::size_t first,
                Results& results) const;

  std::size_t memory_bytes() const {
    return sizeof(*this) + front_.memory_bytes() + back_.memory_bytes() +
           seams_.capacity() * sizeof(Chord);
  }

 private:
  friend class BallFitter;

  Vec3 ToBall(const Vec3& point) const { return 1 / ball_.radius * (point - ball_.center); }

  Sphere ball_;
  // A row for each field, in the ball's coordinates and over the field's scale.
  Matrix front_;
  Matrix back_;
  std::optional<SheetHeight> height_;
  // Where the densities have kinks, the gradient grows as a logarithm that no polynomial has.
  // Within this distance of a seam that is too much.
  std::vector<Chord> seams_;
  double seam_reach_ = 0;
};

struct BallField::Attempt {
  std::optional<BallField> field;
  // If there is none: the degree to go on with, or nothing if the ball is too large.
  std::optional<int> next_degree = std::nullopt;
  // Nothing was tried, since the surface cuts the ball and the budget forbids that.
  bool waits_as_cut = false;
};

}  // namespace layerpot::core

#endif  // CORE_BOXES_BALL_FIELD_H_
