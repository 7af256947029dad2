#include "core/mesh/polygon.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

class Polygon {
 public:
  explicit Polygon(std::span<const Vec3> corners) : corners_(corners) {
    const int count = static_cast<int>(corners.size());
    Vec3 area;
    for (int i = 0; i < count; ++i) {
      const Vec3& next = corners[(i + 1) % count];
      if (Norm(next - corners[i]) > 0) ring_.push_back(i);
      area += Cross(corners[i] - corners[0], next - corners[0]);
    }
    normal_ = Unit(area);
    Vec3 widest;
    double size = 0;
    for (int i = 1; i + 1 < count; ++i) {
      const Vec3 fan = Cross(corners[i] - corners[0], corners[i + 1] - corners[0]);
      if (Norm(fan) > Norm(widest)) widest = fan;
      size = std::max(size, Norm(corners[i] - corners[0]));
    }
    is_warped_ = std::any_of(corners.begin(), corners.end(), [&](const Vec3& corner) {
      return std::abs(Dot(corner - corners[0], Unit(widest))) > 1e-6 * size;
    });
  }

  const std::vector<int>& ring() const { return ring_; }

  // The sine of the turn at position k of the ring: positive at a convex corner.
  double Turn(std::size_t k) const {
    return Dot(Cross(Unit(At(k) - At(k + ring_.size() - 1)), Unit(At(k + 1) - At(k))), normal_);
  }

  // How well shaped the triangle at position k is, or 0 if it cannot be cut off.
  double EarQuality(std::size_t k) const {
    Checkpoint();
    const Vec3& a = At(k + ring_.size() - 1);
    const Vec3& b = At(k);
    const Vec3& c = At(k + 1);
    const double area = Area(a, b, c);
    const double size = SquaredNorm(b - a) + SquaredNorm(c - b) + SquaredNorm(a - c);
    // A warped polygon may cross itself only in projection. Then any ear will do, as the last
    // choice.
    const double fallback = is_warped_ ? 1e-15 * Norm(Cross(b - a, c - a)) / size : 0;
    if (Turn(k) <= 1e-12) return fallback;
    for (std::size_t other = k + 2; other + 1 < k + ring_.size(); ++other) {
      const Vec3& p = At(other);
      if (Norm(p - a) == 0 || Norm(p - b) == 0 || Norm(p - c) == 0) continue;
      if (std::min({Area(a, b, p), Area(b, c, p), Area(c, a, p)}) >= -1e-12 * area) return fallback;
    }
    return area / size;
  }

  std::vector<int> CutEar(std::size_t k) {
    const std::size_t size = ring_.size();
    std::vector<int> ear = {ring_[(k + size - 1) % size], ring_[k], ring_[(k + 1) % size]};
    ring_.erase(ring_.begin() + static_cast<std::ptrdiff_t>(k));
    return ear;
  }

 private:
  const Vec3& At(std::size_t k) const { return corners_[ring_[k % ring_.size()]]; }
  double Area(const Vec3& a, const Vec3& b, const Vec3& c) const {
    return Dot(Cross(b - a, c - a), normal_);
  }

  std::span<const Vec3> corners_;
  std::vector<int> ring_;
  Vec3 normal_;
  bool is_warped_ = false;
};

}  // namespace

std::vector<std::vector<int>> CutPolygon(std::span<const Vec3> corners) {
  Polygon polygon(corners);
  const std::vector<int>& ring = polygon.ring();
  if (ring.size() < 3) return {};
  if (ring.size() == 3) return {ring};
  if (ring.size() == 4 &&
      std::min({polygon.Turn(0), polygon.Turn(1), polygon.Turn(2), polygon.Turn(3)}) > 1e-3) {
    return {ring};
  }
  std::vector<double> quality(ring.size());
  for (std::size_t k = 0; k < ring.size(); ++k) quality[k] = polygon.EarQuality(k);
  std::vector<std::vector<int>> pieces;
  while (ring.size() >= 3) {
    // Which corners a face is cut at must not hang on rounding: of nearly equal ears, the first
    // wins.
    const double best = *std::max_element(quality.begin(), quality.end());
    if (best <= 0) return {};
    const auto ear =
        std::find_if(quality.begin(), quality.end(), [&](double q) { return q > 0.999 * best; });
    const std::size_t k = ear - quality.begin();
    pieces.push_back(polygon.CutEar(k));
    quality.erase(ear);
    if (ring.size() < 3) break;
    for (const std::size_t neighbour : {(k + ring.size() - 1) % ring.size(), k % ring.size()}) {
      quality[neighbour] = polygon.EarQuality(neighbour);
    }
  }
  return pieces;
}

}  // namespace layerpot::core
