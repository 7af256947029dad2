#include "core/contacts/convex_polygon.h"

#include <algorithm>
#include <cmath>

namespace layerpot::core {
namespace {

// a b - c d to two units in the last place of the result, by Kahan's method.
double DifferenceOfProducts(double a, double b, double c, double d) {
  const double product = c * d;
  return std::fma(a, b, -product) + std::fma(-c, d, product);
}

Vec3 AccurateCross(const Vec3& a, const Vec3& b) {
  return {DifferenceOfProducts(a.y, b.z, a.z, b.y), DifferenceOfProducts(a.z, b.x, a.x, b.z),
          DifferenceOfProducts(a.x, b.y, a.y, b.x)};
}

}  // namespace

std::optional<ConvexPolygon> ConvexPolygon::Create(std::span<const Vec3> corners, double reach) {
  ConvexPolygon polygon;
  polygon.size_ = static_cast<int>(corners.size());
  std::copy(corners.begin(), corners.end(), polygon.corners_.begin());
  // The diagonals of a quadrilateral, or two sides of a triangle.
  polygon.normal_ = Unit(AccurateCross(corners[2] - corners[0], polygon.corner(3) - corners[1]));
  for (int k = 0; k < polygon.size_; ++k) {
    const Vec3 side = polygon.corner(k + 1) - polygon.corner(k);
    const Vec3 turn = AccurateCross(side, polygon.corner(k + 2) - polygon.corner(k + 1));
    if (Dot(turn, polygon.normal_) <= 0 || std::abs(Dot(side, polygon.normal_)) > reach / 2)
      return std::nullopt;
  }
  return polygon;
}

Vec3 ConvexPolygon::Centroid() const {
  Vec3 sum;
  for (int k = 0; k < size_; ++k) sum += corners_[k];
  return (1.0 / size_) * sum;
}

std::optional<Vec3> ConvexPolygon::Meet(const Vec3& from, const Vec3& to, double reach) const {
  // The part of the segment that is left, from 0 to 1.
  double first = 0;
  double last = 1;
  const auto clip = [&](const Vec3& origin, const Vec3& outward) {
    const double start = Dot(from - origin, outward) - reach;
    const double end = Dot(to - origin, outward) - reach;
    if (start > 0 && end > 0) return false;
    if (start > 0) first = std::max(first, start / (start - end));
    if (end > 0) last = std::min(last, start / (start - end));
    return first <= last;
  };
  if (!clip(corner(0), normal_) || !clip(corner(0), -1.0 * normal_)) return std::nullopt;
  for (int k = 0; k < size_; ++k) {
    const Vec3 along = Direction(k);
    const Vec3 next = Direction(k + 1);
    if (!clip(corner(k), Cross(along, normal_))) return std::nullopt;
    // The two sides of a sharp corner, moved outward, would meet far beyond it.
    if (Dot(along, next) < 0 && !clip(corner(k + 1), Unit(along - next))) return std::nullopt;
  }
  return from + (first + last) / 2 * (to - from);
}

bool ConvexPolygon::IsOver(int side, const Vec3& point, double reach) const {
  const Vec3 offset = point - corner(side);
  return std::abs(Dot(offset, normal_)) <= reach &&
         Dot(offset, Cross(normal_, Direction(side))) > reach;
}

}  // namespace layerpot::core
