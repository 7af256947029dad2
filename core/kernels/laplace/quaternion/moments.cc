#include "core/kernels/laplace/quaternion/moments.h"

#include <cmath>

#include "core/quadrature/grid.h"

namespace layerpot::core {
namespace {

// The largest |x| / |r| for the recurrences. Beyond it the kernel is analytic in the Bernstein
// ellipse of 2 + sqrt(3), where so many Gauss nodes reach rounding for every k.
constexpr double kRecurrenceRange = 1.5;
constexpr int kGaussNodes = 22;

void ByGauss(const Vec3& x, const Vec3& r, int count, Moments& moments) {
  static const Grid& gauss = Grid::Gauss(kGaussNodes);
  for (int i = 0; i < kGaussNodes; ++i) {
    const double t = (1 + gauss.nodes()[i]) / 2;
    const double inverse_square = 1 / SquaredNorm(t * r - x);
    double term = gauss.weights()[i] / 2 * std::sqrt(inverse_square);
    for (int k = 0; k < count; ++k, term *= t) {
      const double cubed = term * inverse_square;
      moments.n[k] += term;
      moments.m[k] += cubed;
      moments.l[k] += cubed * inverse_square;
      moments.m_drop[k] += cubed * (1 - t);
    }
  }
}

// An end of the ray: its distance from the target, and the part of that along the ray.
struct End {
  double distance;
  double along;

  double cosine() const { return along / distance; }
};

// N_0, M_0 and L_0. The paper's forms divide by powers of h, the target's distance from the ray's
// line, and are 0 / 0 for a target on that line beyond an end. Here h is cancelled in that case.
void StartRecurrences(const End& apex, const End& rim, double length, double h_squared,
                      Moments& moments) {
  const auto ahead = [](const End& end) { return end.distance + std::abs(end.along); };
  const double apex_term = 1 / (apex.distance * apex.distance);
  const double rim_term = 1 / (rim.distance * rim.distance);
  const double cosines = apex.cosine() * rim.cosine();
  // (1 - cosines) / h^2.
  double cross_term = 0;
  if (cosines > 0) {
    moments.n[0] = std::abs(std::log(ahead(rim) / ahead(apex))) / length;
    moments.m[0] =
        (rim.along + apex.along) /
        (rim.distance * apex.distance * (rim.along * apex.distance + apex.along * rim.distance));
    cross_term = (apex_term + apex.cosine() * apex.cosine() * rim_term) / (1 + cosines);
  } else {
    moments.n[0] = std::log(ahead(rim) * ahead(apex) / h_squared) / length;
    moments.m[0] = (rim.cosine() - apex.cosine()) / (length * h_squared);
    cross_term = (1 - cosines) / h_squared;
  }
  moments.l[0] = moments.m[0] * (apex_term + rim_term + cross_term) / 3;
}

void ByRecurrence(const Vec3& x, const Vec3& offset, int count, Moments& moments) {
  const Vec3 r = x + offset;
  const double inverse = 1 / SquaredNorm(r);
  const double length = Norm(r);
  const End apex{Norm(x), -Dot(x, r) / length};
  const End rim{Norm(offset), Dot(offset, r) / length};
  StartRecurrences(apex, rim, length, SquaredNorm(Cross(x, offset)) * inverse, moments);

  auto& [l, m, n, m_drop] = moments;
  // x . r and |x|^2, over |r|^2.
  const double b = Dot(x, r) * inverse;
  const double c = SquaredNorm(x) * inverse;
  const double at_rim = 1 / rim.distance;
  const double at_apex = 1 / apex.distance;
  n[1] = b * n[0] + (rim.distance - apex.distance) * inverse;
  m[1] = b * m[0] - (at_rim - at_apex) * inverse;
  l[1] = b * l[0] - (at_rim * at_rim * at_rim - at_apex * at_apex * at_apex) * inverse / 3;
  for (int k = 2; k < count; ++k) {
    n[k] = ((2 * k - 1) * b * n[k - 1] - (k - 1) * c * n[k - 2] + rim.distance * inverse) / k;
    m[k] = b * m[k - 1] + ((k - 1) * n[k - 2] - at_rim) * inverse;
    l[k] = 2 * b * l[k - 1] - c * l[k - 2] + m[k - 2] * inverse;
  }
  // The recurrence for M_(k+1), with 1 - b taken from the offset.
  for (int k = 0; k < count; ++k)
    m_drop[k] = (Dot(offset, r) * m[k] + at_rim - (k > 0 ? k * n[k - 1] : at_apex)) * inverse;
}

}  // namespace

Moments RayMoments(const Vec3& target, const Vec3& offset, int count) {
  Moments moments{};
  const Vec3 r = target + offset;
  if (SquaredNorm(target) > kRecurrenceRange * kRecurrenceRange * SquaredNorm(r)) {
    ByGauss(target, r, count, moments);
  } else {
    ByRecurrence(target, offset, count, moments);
  }
  return moments;
}

}  // namespace layerpot::core
