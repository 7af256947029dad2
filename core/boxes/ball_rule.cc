#include "core/boxes/ball_rule.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "core/boxes/harmonic_sum.h"
#include "core/math/harmonics.h"
#include "core/runtime/lazy.h"

namespace layerpot::core {
namespace {

// Each point is the farthest from those before it, of a fine spiral.
const std::vector<Vec3>& Sequence() {
  constexpr int kSpiralPoints = 3000;
  static const auto& sequence = *new std::vector<Vec3>([] {
    std::vector<Vec3> spiral;
    for (int k = 0; k < kSpiralPoints; ++k) {
      const double z = (2.0 * k + 1) / kSpiralPoints - 1;
      const double angle = 2 * kPi * std::numbers::phi * k;
      spiral.push_back(
          {std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z});
    }
    std::vector<double> gaps(spiral.size(), HUGE_VAL);
    std::vector<Vec3> points = {spiral[kSpiralPoints / 3]};
    while (std::ssize(points) < SampleCount(kMostBallDegree, false)) {
      for (std::size_t k = 0; k < spiral.size(); ++k)
        gaps[k] = std::min(gaps[k], SquaredNorm(spiral[k] - points.back()));
      points.push_back(spiral[std::ranges::max_element(gaps) - gaps.begin()]);
    }
    return points;
  }());
  return sequence;
}

// Derivatives are divided by the degree, to weigh about as much as values.
Matrix ConditionsAt(std::span<const Vec3> points, int degree, bool has_gradient) {
  std::vector<std::vector<Vec3>> directions;
  for (int axis = 0; axis < 3 && has_gradient; ++axis) {
    Vec3 direction;
    direction[axis] = 1.0 / degree;
    directions.emplace_back(points.size(), direction);
  }
  return HarmonicConditions(points, directions, degree);
}

}  // namespace

int SampleCount(int degree, bool has_gradient) {
  constexpr int kSpare = 6;
  return kSpare + (has_gradient ? 5 : 17) * HarmonicCount(degree) / 10;
}

const BallRule& BallRule::Of(int degree, bool has_gradient) {
  static const auto& rules = *new std::array<std::array<Lazy<BallRule>, 2>, kMostBallDegree + 1>;
  return rules.at(degree)[has_gradient ? 1 : 0].Get([=] { return BallRule(degree, has_gradient); });
}

BallRule::BallRule(int degree, bool has_gradient)
    : degree_(degree),
      has_gradient_(has_gradient),
      points_(std::span(Sequence()).first(SampleCount(degree, has_gradient))),
      basis_(ConditionsAt(points_, degree, has_gradient)) {
  Matrix identity(basis_.cols(), basis_.cols());
  for (int i = 0; i < identity.rows(); ++i) identity[i][i] = 1;
  inverse_ = LeastSquares(basis_).Solve(identity, /*passes=*/2);
}

Matrix BallRule::Weighted(const Matrix& samples, int width) const {
  const int count = static_cast<int>(points_.size());
  const int kinds = has_gradient_ ? 4 : 1;
  Matrix data(samples.rows() / width, kinds * count);
  for (int field = 0; field < data.rows(); ++field) {
    for (int kind = 0; kind < kinds; ++kind) {
      const double weight = kind == 0 ? 1 : 1.0 / degree_;
      for (int i = 0; i < count; ++i)
        data[field][kind * count + i] = weight * samples[width * field + kind][i];
    }
  }
  return data;
}

Matrix BallRule::Fit(const Matrix& samples, int width) const {
  return Multiply(Weighted(samples, width), inverse_);
}

Matrix BallRule::Unexplained(Matrix rows) const {
  const Matrix fitted = Multiply(Multiply(rows, inverse_), basis_);
  for (int row = 0; row < rows.rows(); ++row) {
    for (int i = 0; i < rows.cols(); ++i) rows[row][i] -= fitted[row][i];
  }
  return rows;
}

Conditions BallRule::OnJump(const Matrix& samples, int width,
                            const std::vector<bool>& is_behind) const {
  std::vector<double> factors(basis_.cols());
  for (std::size_t i = 0; i < factors.size(); ++i)
    factors[i] = is_behind[i % is_behind.size()] ? -1 : 0;
  Matrix behind = basis_;
  for (int row = 0; row < behind.rows(); ++row) {
    for (int i = 0; i < behind.cols(); ++i) behind[row][i] *= factors[i];
  }
  return {Unexplained(std::move(behind)), Unexplained(Weighted(samples, width))};
}

}  // namespace layerpot::core
