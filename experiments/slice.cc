#include "experiments/slice.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

#include "experiments/table.h"

namespace layerpot::experiments {
namespace {

using Point = std::array<double, 3>;
using std::numbers::pi;

// Both sections are star-shaped, and `angle` runs round them. The point lies `outward` beyond the
// surface, on the ray from the section's centre.
Point PointAt(SlicedBody body, double angle, double azimuth, double outward = 0) {
  double centre = 0;
  double radius = 0;
  if (body == SlicedBody::kCruller) {
    centre = 1;
    radius = 0.5 + 0.065 * std::cos(5 * azimuth + 3 * angle);
  } else {
    const double yz = std::cos(angle) * std::sin(azimuth) * std::sin(angle);
    radius = std::sqrt(0.8 + 8 * yz * yz);
  }
  const double ring = centre + (radius + outward) * std::cos(angle);
  return {ring * std::cos(azimuth), ring * std::sin(azimuth), (radius + outward) * std::sin(angle)};
}

// A compass search from the best point of a grid about (angle, azimuth). The surface's point there
// is `reach` from the target.
double Distance(SlicedBody body, const Point& target, double angle, double azimuth, double reach) {
  double best = HUGE_VAL;
  double angle_step = reach / 2;
  // Near the cushion's poles, the closest point may be at any azimuth.
  double azimuth_step = std::min(reach / (2 * std::hypot(target[0], target[1])), pi / 4);
  for (int level = 0, half = 4; level < 16; ++level, half = 1) {
    const double middle_angle = angle;
    const double middle_azimuth = azimuth;
    for (int i = -half; i <= half; ++i) {
      for (int j = -half; j <= half; ++j) {
        const double a = middle_angle + i * angle_step;
        const double b = middle_azimuth + j * azimuth_step;
        const Point point = PointAt(body, a, b);
        const double d =
            std::hypot(point[0] - target[0], point[1] - target[1], point[2] - target[2]);
        if (d < best) std::tie(best, angle, azimuth) = std::tuple(d, a, b);
      }
    }
    angle_step *= 0.6;
    azimuth_step *= 0.6;
  }
  return best;
}

Point TargetAt(SlicedBody body, double angle, double azimuth, double distance) {
  double outward = distance;
  for (int iteration = 0; iteration < 6; ++iteration) {
    outward *=
        distance / Distance(body, PointAt(body, angle, azimuth, outward), angle, azimuth, outward);
  }
  return PointAt(body, angle, azimuth, outward);
}

}  // namespace

std::vector<std::string> BandNames() {
  std::vector<std::string> names;
  names.reserve(kBands.size());
  for (const Band& band : kBands) names.emplace_back(band.name);
  return names;
}

std::vector<double> SliceTargets(SlicedBody body, double azimuth, int count) {
  // The cushion's half plane ends at its poles.
  const double span = body == SlicedBody::kCruller ? 2 * pi : pi;
  std::vector<double> targets;
  for (const Band& band : kBands) {
    for (const double distance : band.distances) {
      for (int i = 0; i < count; ++i) {
        const Point target = TargetAt(body, span * ((i + 0.5) / count - 0.5), azimuth, distance);
        targets.insert(targets.end(), target.begin(), target.end());
      }
    }
  }
  return targets;
}

std::vector<double> WorstByBand(const std::vector<double>& errors) {
  std::vector<double> worst(kBands.size());
  for (std::size_t i = 0; i < errors.size(); ++i)
    Include(errors[i], worst[i * kBands.size() / errors.size()]);
  return worst;
}

}  // namespace layerpot::experiments
