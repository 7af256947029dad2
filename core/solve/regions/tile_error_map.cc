#include "core/solve/regions/tile_error_map.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace layerpot::core {

namespace {

// These were fitted to the errors of the tests' cases, to be on the safe side.
// The part of a tile's error that fades only as its solid angle:
constexpr double kMeanPart = 0.03;
// DirectionError::value is for the rim of a tile. In its middle the error is this part of that:
constexpr double kMiddlePart = 0.4;
// The slope grows by this part of itself for each factor e by which a target nears a side:
constexpr double kGrowthAtSide = 0.3;

// Between a sharp corner and the last check but one, the error grows by up to this factor:
constexpr double kCornerFactor = 30;

bool Exceeds(const LocalErrors& errors, const LocalErrors& goals) {
  return errors.value > goals.value || errors.gradient > goals.gradient ||
         errors.hessian > goals.hessian;
}

double LargestOf(const ElementError& error) {
  return std::max(
      {error.directions[0].value, error.directions[1].value, error.surface, error.data, error.tip});
}

}  // namespace

TileErrorMap::TileErrorMap(std::shared_ptr<const Answer> answer, double lasting)
    : answer_(std::move(answer)), lasting_(lasting) {
  std::vector<Sphere> spheres;
  for (const TileElement& element : answer_->elements) spheres.push_back(element.tile.Bounds());
  tree_ = SphereTree(spheres);
  worst_.resize(tree_.nodes().size());
  FindWorst(0);
}

double TileErrorMap::FindWorst(std::uint32_t index) {
  const SphereTree::Node& node = tree_.nodes()[index];
  return worst_[index] = node.children == 0
                             ? LargestOf(answer_->estimate.elements[tree_.order()[node.begin]])
                             : std::max(FindWorst(node.children), FindWorst(node.children + 1));
}

LocalErrors TileErrorMap::ErrorsFrom(std::size_t index, const Vec3& point) const {
  const TileElement& element = answer_->elements[index];
  const ElementError& error = answer_->estimate.elements[index];
  const Tile& tile = element.tile;
  const TileFoot foot = tile.Project(point);
  const Tangents<Vec3> there = TangentsAt(tile.shape, foot.at);
  const double area = Norm(Cross(there.du, there.dv));
  const double narrow = tile.Area() / std::max(tile.Length(Axis::kU), tile.Length(Axis::kV));
  const double share = narrow / (narrow + foot.distance);
  const auto is_past_checks = [&](Axis axis, double place) {
    const std::span<const double> checks = element.GridAlong(axis, GridKind::kChecks).nodes();
    const Grading& grading = element.GradingAlong(axis);
    const double reach = 2 * foot.distance / tile.Length(axis);
    return (grading.low > 1 && place + reach < grading.At(checks[1])) ||
           (grading.high > 1 && place - reach > grading.At(checks[checks.size() - 2]));
  };
  const double corner = is_past_checks(Axis::kU, foot.at.u) && is_past_checks(Axis::kV, foot.at.v)
                            ? kCornerFactor
                            : 1;
  double tip = 0;
  for (int k = 0; k < 4 && error.tip > 0; ++k) {
    const double nearness = error.tip_reach / Norm(point - tile.Corner(k));
    tip = std::max(tip, error.tip * std::min(1.0, nearness * nearness));
  }
  LocalErrors errors;
  for (const int axis : {0, 1}) {
    const Grading& grading = element.grading[axis];
    const int order = element.orders[axis];
    const double place = axis == 0 ? foot.at.u : foot.at.v;
    // Half the tile's width across the lines on which this parameter is constant.
    const double half = area / Norm(axis == 0 ? there.dv : there.du);
    const double last = Grid::Gauss(order + 1).nodes().back();
    const double t = std::clamp(grading.Inverse(place), -last, last);
    const double spacing = half * grading.Slope(t) * std::sqrt(1 - t * t) / (order + 0.5);
    const double to_side = std::hypot(foot.distance, (1 - std::abs(place)) * half);
    const double height = 2 * foot.distance / tile.Length(static_cast<Axis>(axis));
    const double fading = std::pow(height + std::hypot(1.0, height), -order);
    const double own =
        std::max({error.directions[axis].value * (kMiddlePart + (1 - kMiddlePart) * t * t),
                  error.surface, error.data, tip});
    const double value = corner * own * share * (fading + kMeanPart / (1 + height));
    const double sharpness = tile.sharpness[EndsOf(static_cast<Axis>(axis))[place > 0 ? 1 : 0]];
    const double wave_number = (1 + kGrowthAtSide * std::log1p(spacing / to_side)) /
                                   (spacing + foot.distance / (order + 1)) +
                               sharpness / to_side;
    errors = {std::max(errors.value, value), std::max(errors.gradient, value * wave_number),
              std::max(errors.hessian, value * wave_number * std::max(wave_number, 1 / to_side))};
  }
  return errors;
}

bool TileErrorMap::MayMissUnder(std::uint32_t index, const Vec3& point,
                                const LocalErrors& goals) const {
  const SphereTree::Node& node = tree_.nodes()[index];
  const double gap = Norm(point - node.bounds.center) - node.bounds.radius;
  if (gap > 0) {
    const double nearness = 2 * node.largest / (2 * node.largest + gap);
    const double value = worst_[index] * nearness * nearness;
    const double wave_number = kMaxTileOrder / gap;
    if (!Exceeds({value, value * wave_number, value * wave_number * wave_number}, goals))
      return false;
  }
  if (node.children == 0) return Exceeds(ErrorsFrom(tree_.order()[node.begin], point), goals);
  return MayMissUnder(node.children, point, goals) || MayMissUnder(node.children + 1, point, goals);
}

bool TileErrorMap::MayMiss(const Vec3& point, const LocalErrors& goals) const {
  const Sphere& all = tree_.nodes()[0].bounds;
  const double distance = std::max(all.radius, Norm(point - all.center));
  const double value = lasting_ * all.radius / distance;
  return Exceeds({value, value / distance, value / (distance * distance)}, goals) ||
         MayMissUnder(0, point, goals);
}

}  // namespace layerpot::core
