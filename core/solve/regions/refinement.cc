#include "core/solve/regions/refinement.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "core/runtime/supervisor.h"

namespace layerpot::core {

namespace {

constexpr std::array<Axis, 2> kAxes = {Axis::kU, Axis::kV};

// Sides at least this sharp are graded from the start: a turn of 55 degrees.
constexpr double kSharp = 0.23;
// Those down to this, a turn of 10 degrees, are graded once their order is high.
constexpr double kBlunt = 0.05;
// A free edge is exactly resolved by the square of t, and so is anything this near to it.
constexpr double kFreeEdge = 0.46;
// From these orders on a grading pays: for sharp sides, for blunt ones, and where data vary.
constexpr int kSharpOrder = 2;
constexpr int kBluntOrder = 4;
constexpr int kSmoothOrder = 6;
// Beyond this order a tile is split, and its parts get this many fewer.
constexpr int kMostOrder = 12;
constexpr int kOrdersSavedBySplit = 5;
// One more node divides the error of u by about this, and that of the energy by its square.
constexpr double kGainPerOrder = 2.3;
constexpr int kMostOrdersAtOnce = 4;
// No tile is split to below this width, in working units.
constexpr double kNarrowestTile = 1e-7;
// A surface of more tiles than this is a scan or the like, and starts at the lowest orders.
constexpr std::size_t kManyTiles = 2000;
// A tile is split at the start while it is this many times as long as its distance from a source,
// or as the size and distance of another tile. Its checks could not see either.
constexpr double kMostLengthAtSource = 3;
constexpr double kMostLengthAtTile = 16;

// Where data vary, the solution may well be smooth at an edge, and a grading would then waste
// nodes. So it waits until the data no longer explain the error.
void Grade(const Setting& setting, Axis axis, bool is_from_data, TileElement& element) {
  const int index = static_cast<int>(axis);
  const bool is_uniform = setting.Traits(element.tile).is_uniform;
  const int order = element.orders[index];
  const bool is_due =
      is_uniform || !element.grading[index].is_plain() || (order >= kSmoothOrder && !is_from_data);
  std::array<std::uint8_t, 2> powers = {1, 1};
  for (const int end : {0, 1}) {
    const double sharpness = is_due ? element.tile.sharpness[EndsOf(axis)[end]] : 0;
    const bool is_free = sharpness >= kFreeEdge && sharpness <= 0.5;
    if (sharpness >= kSharp && order >= kSharpOrder) {
      powers[end] = is_free ? 2 : 3;
    } else if (sharpness >= kBlunt && order >= kBluntOrder) {
      powers[end] = 2;
    }
    element.is_damped[index][end] = powers[end] > 1 && !is_free && sharpness < 1;
  }
  element.grading[index] = {powers[0], powers[1]};
}

bool IsSharp(const Tile& tile, Axis axis) {
  return std::max(tile.sharpness[EndsOf(axis)[0]], tile.sharpness[EndsOf(axis)[1]]) >= kSharp;
}

// Things that a large tile may not notice by itself.
class SmallFeatures {
 public:
  explicit SmallFeatures(const Setting& setting)
      : source_count_(setting.problem.layout.sources.size()) {
    for (const Vec3& source : setting.problem.layout.sources) spheres_.push_back({source, 0});
    double largest = 0;
    for (const Tile& tile : setting.arrangement.tiles)
      largest = std::max(largest, 2 * tile.Bounds().radius);
    for (const Tile& tile : setting.arrangement.tiles) {
      if (2 * tile.Bounds().radius * kMostLengthAtTile < largest) spheres_.push_back(tile.Bounds());
    }
    tree_ = SphereTree(spheres_);
  }

  // The direction in which `tile` is too long for one of them.
  std::optional<Axis> TooLong(const Tile& tile) const {
    const Axis axis = tile.Length(Axis::kU) > tile.Length(Axis::kV) ? Axis::kU : Axis::kV;
    const double length = tile.Length(axis);
    const Sphere bounds = tile.Bounds();
    double reach = bounds.radius + length / kMostLengthAtSource;
    bool is_too_long = false;
    tree_.ForEachWithin(bounds.center, reach, [&](std::size_t k) {
      const double least = length / (k < source_count_ ? kMostLengthAtSource : kMostLengthAtTile);
      if (2 * spheres_[k].radius >= least || tile.Project(spheres_[k].center).distance >= least)
        return;
      is_too_long = true;
      reach = -HUGE_VAL;
    });
    return is_too_long && length > kNarrowestTile ? std::optional(axis) : std::nullopt;
  }

 private:
  std::size_t source_count_;
  std::vector<Sphere> spheres_;
  SphereTree tree_;
};

int FirstOrder(const Setting& setting, const Tile& tile, Axis axis, double digits,
               std::size_t tile_count) {
  const bool is_simple = setting.Traits(tile).is_conductor() && setting.Traits(tile).is_uniform &&
                         setting.is_charges_only;
  const int least = is_simple && tile.shape.c.size() == 4 ? 1 : 2;
  if (getenv("P"))
    return atoi(getenv(getenv("PL") && tile.Length(axis) >
                                           2 * tile.Length(axis == Axis::kU ? Axis::kV : Axis::kU)
                           ? "PL"
                           : "P"));
  if (tile_count > kManyTiles) return least;
  if (tile.shape.c.size() > 4) {
    const int own =
        setting.problem.surface().layout().patches[setting.Context().Patch(tile)].element->order();
    return std::clamp(static_cast<int>(digits) + (setting.is_charges_only ? -1 : 1), 3,
                      std::clamp(own, 3, kMostOrder));
  }
  const int sharp = std::clamp(static_cast<int>(std::lround(digits)), kSharpOrder, kMostOrder / 2);
  return IsSharp(tile, axis) ? sharp : std::max(2, sharp / 2);
}

// How many nodes to add along each direction of each element.
class OrderPlan {
 public:
  OrderPlan(std::span<const TileElement> elements, std::span<const ElementError> errors)
      : elements_(elements), errors_(errors) {}

  // `value` and `energy` bound the errors; the latter is for each node that it costs.
  int Steps(std::size_t k, int axis, double value, double energy) const {
    const ElementError& error = errors_[k];
    const DirectionError& own = error.directions[axis];
    // Errors below those of the surface or the data are not worth having.
    const double floor = std::max(error.surface, error.data) / 3;
    const double excess = std::max(
        own.value / std::max(value, floor),
        own.value > floor ? std::sqrt(own.energy / (energy * elements_[k].orders[1 - axis])) : 0);
    if (!(excess > 1) || elements_[k].tile.Length(kAxes[axis]) < kNarrowestTile) return 0;
    int steps = 1;
    for (double gain = kGainPerOrder;
         gain < excess && steps < std::min(kMostOrdersAtOnce, elements_[k].orders[axis] + 1);
         gain *= kGainPerOrder)
      ++steps;
    return steps;
  }

  double EnergyAfter(double energy) const {
    double sum = 0;
    for (std::size_t k = 0; k < elements_.size(); ++k) {
      for (const int axis : {0, 1}) {
        double rest = errors_[k].directions[axis].energy;
        for (int step = Steps(k, axis, HUGE_VAL, energy); step > 0; --step)
          rest /= kGainPerOrder * kGainPerOrder;
        sum += rest;
      }
    }
    return sum;
  }

  std::size_t NodesAfter(double value, double energy) const {
    std::size_t sum = 0;
    for (std::size_t k = 0; k < elements_.size(); ++k) {
      std::size_t size = 1;
      for (const int axis : {0, 1}) {
        const int order = elements_[k].orders[axis] + Steps(k, axis, value, energy);
        size *= order > kMostOrder ? 2 * (order - kOrdersSavedBySplit) : order;
      }
      sum += size;
    }
    return sum;
  }

 private:
  std::span<const TileElement> elements_;
  std::span<const ElementError> errors_;
};

// The least power of e, from `low` to `high`, that `suffices`. Roughly.
template <typename Predicate>
double LeastFactor(double low, double high, const Predicate& suffices) {
  if (suffices(std::exp(low))) return std::exp(low);
  while (high - low > 0.05) {
    Checkpoint();
    const double middle = (low + high) / 2;
    (suffices(std::exp(middle)) ? high : low) = middle;
  }
  return std::exp(high);
}

// Appends `element`, in parts where its orders have grown too high.
void AppendSplit(const Setting& setting, TileElement element, const ElementError& error,
                 Elements& elements) {
  // A residual that lies this far to one side is taken as a singularity at that end.
  constexpr double kLopsided = 0.5;
  for (const Axis axis : kAxes) {
    const int index = static_cast<int>(axis);
    if (element.orders[index] <= kMostOrder) continue;
    const double place = error.directions[index].place;
    const double at = std::abs(place) > kLopsided ? std::copysign(0.6, place) : 0;
    element.orders[index] -= kOrdersSavedBySplit;
    for (Tile& part : element.tile.Split(axis, at, elements.line_count++))
      AppendSplit(setting,
                  {std::move(part), element.grading, element.orders, {}, element.is_one_of_many},
                  error, elements);
    return;
  }
  for (const Axis axis : kAxes)
    Grade(setting, axis, error.directions[static_cast<int>(axis)].is_from_data, element);
  elements.all.push_back(std::move(element));
}

}  // namespace

std::size_t Elements::NodeCount() const {
  std::size_t count = 0;
  for (const TileElement& element : all) count += element.Size();
  return count;
}

Elements FirstElements(const Setting& setting, double tolerance, std::size_t max_nodes) {
  Elements elements{.all = {}, .line_count = setting.arrangement.line_count};
  const SmallFeatures features(setting);
  std::vector<Tile> stack;
  for (const Tile& whole : setting.arrangement.tiles) {
    for (stack = {whole}; !stack.empty();) {
      Checkpoint();
      Tile tile = std::move(stack.back());
      stack.pop_back();
      if (const std::optional<Axis> axis = features.TooLong(tile)) {
        for (Tile& part : tile.Split(*axis, 0, elements.line_count++))
          stack.push_back(std::move(part));
      } else {
        elements.all.push_back({std::move(tile)});
      }
    }
  }
  for (int most = kMostOrder; most == kMostOrder || (most > 0 && elements.NodeCount() > max_nodes);
       --most) {
    for (TileElement& element : elements.all) {
      element.is_one_of_many = elements.all.size() > kManyTiles;
      for (const Axis axis : kAxes) {
        element.orders[static_cast<int>(axis)] = std::min(
            most,
            FirstOrder(setting, element.tile, axis, -std::log10(tolerance), elements.all.size()));
        Grade(setting, axis, true, element);
      }
    }
  }
  return elements;
}

Elements Refine(const Setting& setting, std::span<const TileElement> elements,
                std::int64_t line_count, std::span<const ElementError> errors,
                const RefinementGoal& goal) {
  // The bounds are searched for over this many powers of e.
  constexpr double kRange = 40;
  const OrderPlan plan(elements, errors);
  const double total = plan.EnergyAfter(HUGE_VAL);
  double energy = HUGE_VAL;
  if (goal.energy_ratio < 1 && total > 0) {
    const double reachable =
        std::max(goal.energy_ratio * total, 1.5 * plan.EnergyAfter(total * std::exp(-kRange)));
    energy = total / LeastFactor(0, kRange, [&](double factor) {
               return plan.EnergyAfter(total / factor) <= reachable;
             });
  }
  const double easing = LeastFactor(0, kRange, [&](double factor) {
    return plan.NodesAfter(factor * goal.value, factor * factor * energy) <= goal.max_nodes;
  });
  Elements finer{.all = {}, .line_count = line_count};
  for (std::size_t k = 0; k < elements.size(); ++k) {
    TileElement element = elements[k];
    for (const int axis : {0, 1})
      element.orders[axis] += plan.Steps(k, axis, easing * goal.value, easing * easing * energy);
    AppendSplit(setting, std::move(element), errors[k], finer);
  }
  return finer;
}

}  // namespace layerpot::core
