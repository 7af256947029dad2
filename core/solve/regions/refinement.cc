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

// Sides less sharp than kSharp, down to a turn of 10 degrees, are graded once their order is high.
constexpr double kBlunt = 0.05;
// A free edge is exactly resolved by the square of t, and so is anything this near to it.
constexpr double kFreeEdge = 0.46;
// From these orders on a grading pays: for sharp sides, for blunt ones, and where data vary.
constexpr int kSharpOrder = 2;
constexpr int kBluntOrder = 4;
constexpr int kSmoothOrder = 6;
// Beyond this order a tile is split, or beyond the second if it is graded towards both ends. Its
// parts get this many fewer.
constexpr int kMostOrder = 12;
constexpr int kMostGradedOrder = 9;
constexpr int kOrdersSavedBySplit = 4;
// Towards one graded end, the largest error of u falls much faster with the order than by
// splitting.
constexpr int kMostOrderForValues = kMaxTileOrder - 2;
// An error that lies this far to one side is taken as a singularity at that end, and cut off there.
constexpr double kLopsided = 0.6;
constexpr double kLopsidedCut = 0.6;
// A grading leaves few nodes for the middle. So a tile of this aspect that needs more than that
// order along its length has its graded ends cut off, about as long as it is wide.
constexpr double kLongTile = 2.5;
constexpr int kMostLongOrder = 5;
constexpr double kEndWidths = 0.7;
constexpr double kShortestEnd = 0.06;
constexpr double kLongestEnd = 0.25;
// Along a wire, the nodes for each digit and each length of the distance to the wires across it.
constexpr double kOrdersPerCrossing = 0.4;
// A wire that needs this order is cut into pieces, which are short enough for expansions to serve
// most pairs. Each stands for the second number, and they are at most the third.
constexpr int kLeastOrderForPieces = 20;
constexpr int kOrderOfPiece = 5;
constexpr int kMostPieces = 64;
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
// nodes. So it waits until the solution no longer looks smooth.
void Grade(const Setting& setting, Axis axis, bool looks_smooth, TileElement& element) {
  const int index = static_cast<int>(axis);
  const bool is_uniform = setting.Traits(element.tile).is_uniform;
  const int order = element.orders[index];
  const bool is_due =
      is_uniform || !element.grading[index].is_plain() || (order >= kSmoothOrder && !looks_smooth);
  std::array<std::uint8_t, 2> powers = {1, 1};
  for (const int end : {0, 1}) {
    const double sharpness = is_due ? element.tile.sharpness[EndsOf(axis)[end]] : 0;
    const bool is_free = sharpness >= kFreeEdge && sharpness <= 0.5;
    if (sharpness >= kSharp && order >= kSharpOrder) {
      powers[end] = is_free ? 2 : 3;
    } else if (sharpness >= kBlunt && order >= kBluntOrder) {
      powers[end] = 2;
    }
    // Towards a corner the density grows faster than towards an edge.
    const bool is_apex = end == 1 && element.IsTapered(axis);
    element.is_damped[index][end] =
        powers[end] > 1 && !is_free && sharpness < 1 && !(is_apex && powers[end] == 3);
  }
  element.grading[index] = {powers[0], powers[1]};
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

// How many times the distance of other tiles goes into the length of `tile` along `axis`, counting
// those that begin or end opposite its middle part, as the wires that cross a wire do.
double CrossingRatio(const Setting& setting, const SphereTree& tree, const Tile& tile, Axis axis) {
  constexpr double kMiddle = 0.7;
  const Vec3& half = axis == Axis::kU ? tile.shape(1, 0) : tile.shape(0, 1);
  const double width = tile.Length(axis == Axis::kU ? Axis::kV : Axis::kU);
  double nearest = Norm(half);
  tree.ForEachWithin(tile.shape(0, 0), 2 * Norm(half), [&](std::size_t k) {
    const Tile& other = setting.arrangement.tiles[k];
    const auto is_opposite = [&](int corner) {
      return std::abs(Dot(other.Corner(corner) - tile.shape(0, 0), half)) <
             kMiddle * SquaredNorm(half);
    };
    if (nearest <= width || other.role.condition == tile.role.condition ||
        !(is_opposite(0) || is_opposite(2)))
      return;
    const Vec3 facing = ValueAt(other.shape, other.Project(tile.shape(0, 0)).at);
    nearest =
        std::min(nearest, other.Project(ValueAt(tile.shape, tile.Project(facing).at)).distance);
  });
  return nearest < Norm(half) ? tile.Length(axis) / std::max(nearest, width) : 0;
}

int FirstOrder(const Setting& setting, const Tile& tile, Axis axis, double digits,
               std::size_t tile_count) {
  const bool is_simple = setting.Traits(tile).is_conductor() && setting.Traits(tile).is_uniform &&
                         setting.is_charges_only;
  const int least = is_simple && tile.shape.c.size() == 4 ? 1 : 2;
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

// A part of a tile along one direction: where it ends, and its order.
struct Stretch {
  double to = 1;
  int order = 1;
};

// The parts that a direction is cut into when it is to have `order`. Its error lies about `place`.
std::vector<Stretch> PartsFor(const Setting& setting, const TileElement& element, int axis,
                              int order, double place) {
  const Grading& grading = element.grading[axis];
  const bool is_for_values = !setting.is_charges_only && !grading.is_plain();
  const int most = is_for_values ? kMostOrderForValues : kMostOrder;
  const double aspect = element.tile.Length(kAxes[axis]) / element.tile.Length(kAxes[1 - axis]);
  // The end of a triangle is as long for its width as the whole.
  const bool is_long = aspect > kLongTile && !(is_for_values && element.IsTapered(kAxes[axis]));
  if (!grading.is_plain() && is_long && order > kMostLongOrder && std::abs(place) < kLopsided) {
    const double end = 2 * std::clamp(kEndWidths / aspect, kShortestEnd, kLongestEnd);
    const int end_order = std::clamp(element.orders[1 - axis], kSharpOrder + 1,
                                     is_for_values ? kMostOrder : kMostLongOrder);
    std::vector<Stretch> parts;
    if (grading.low > 1) parts.push_back({end - 1, end_order});
    parts.push_back({grading.high > 1 ? 1 - end : 1, std::min(order - 1, kMostOrder)});
    if (grading.high > 1) parts.push_back({1, end_order});
    return parts;
  }
  const bool has_both_ends = grading.low > 1 && grading.high > 1;
  if (order <= (has_both_ends ? kMostGradedOrder : most)) return {{1, order}};
  const int own = std::min(order - kOrdersSavedBySplit, kMostGradedOrder);
  // Beside a corner the error of u hardly depends on the size of a tile, so its order must stay.
  const int at_end = is_for_values ? std::min(order - 1, most) : own;
  const bool is_lopsided = std::abs(place) > kLopsided &&
                           (!is_for_values || (place < 0 ? grading.low : grading.high) > 1);
  return {{is_lopsided ? std::copysign(kLopsidedCut, place) : 0, grading.low > 1 ? at_end : own},
          {1, grading.high > 1 ? at_end : own}};
}

// How many nodes to add along each direction of each element.
class OrderPlan {
 public:
  OrderPlan(const Setting& setting, std::span<const TileElement> elements,
            std::span<const ElementError> errors)
      : setting_(setting), elements_(elements), errors_(errors) {}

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
        int sum_of_orders = order <= kMostLongOrder ? order : 0;
        if (order > kMostLongOrder) {
          for (const Stretch& part :
               PartsFor(setting_, elements_[k], axis, order, errors_[k].directions[axis].place))
            sum_of_orders += part.order;
        }
        size *= sum_of_orders;
      }
      sum += size;
    }
    return sum;
  }

 private:
  const Setting& setting_;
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

// Returns the part of `element` before `at`, and leaves it the rest.
TileElement CutOff(TileElement& element, int axis, double at, Elements& elements) {
  std::array<Tile, 2> halves = element.tile.Split(kAxes[axis], at, elements.line_count++);
  TileElement part = element;
  part.tile = std::move(halves[0]);
  element.tile = std::move(halves[1]);
  part.grading[axis].high = element.grading[axis].low = 1;
  return part;
}

// Appends `element`, in parts where its orders have grown too high along `axis` or the next one.
void AppendSplit(const Setting& setting, TileElement element, const ElementError& error,
                 Elements& elements, int axis = 0) {
  if (axis == 2) {
    for (const int own : {0, 1})
      Grade(setting, kAxes[own], error.directions[own].looks_smooth, element);
    return elements.all.push_back(std::move(element));
  }
  double from = -1;
  for (const auto& [to, order] :
       PartsFor(setting, element, axis, element.orders[axis], error.directions[axis].place)) {
    TileElement part =
        to < 1 ? CutOff(element, axis, 2 * (to - from) / (1 - from) - 1, elements) : element;
    part.orders[axis] = order;
    AppendSplit(setting, std::move(part), error, elements, axis + 1);
    from = to;
  }
}

// Gives a long tile the order that the wires across it will ask for, which saves a round or two.
void AppendWithCrossings(const Setting& setting, const SphereTree& tree, TileElement element,
                         double digits, Elements& elements) {
  ElementError none;
  for (DirectionError& direction : none.directions) direction.looks_smooth = true;
  const int axis = element.tile.Length(Axis::kU) > element.tile.Length(Axis::kV) ? 0 : 1;
  const bool is_long = element.tile.is_flat && element.tile.Length(kAxes[axis]) >
                                                   kLongTile * element.tile.Length(kAxes[1 - axis]);
  const double wanted = is_long ? kOrdersPerCrossing * digits *
                                      CrossingRatio(setting, tree, element.tile, kAxes[axis])
                                : 0;
  int pieces = wanted < kLeastOrderForPieces
                   ? 1
                   : std::min(static_cast<int>(wanted / kOrderOfPiece), kMostPieces);
  element.orders[axis] =
      pieces > 1 ? std::min(kOrderOfPiece + std::max(1, static_cast<int>(std::lround(digits)) - 2),
                            kMostOrder)
                 : std::clamp(static_cast<int>(wanted), element.orders[axis], kMostOrder + 1);
  for (; pieces > 1; --pieces) {
    AppendSplit(setting, CutOff(element, axis, 2.0 / pieces - 1, elements), none, elements);
  }
  AppendSplit(setting, std::move(element), none, elements);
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
  if (elements.all.size() > kManyTiles || max_nodes < SIZE_MAX) return elements;
  const SphereTree tree = TreeOver(setting.arrangement.tiles);
  for (TileElement& element : std::exchange(elements.all, {})) {
    Checkpoint();
    AppendWithCrossings(setting, tree, std::move(element), -std::log10(tolerance), elements);
  }
  return elements;
}

Elements Refine(const Setting& setting, std::span<const TileElement> elements,
                std::int64_t line_count, std::span<const ElementError> errors,
                const RefinementGoal& goal) {
  // The bounds are searched for over this many powers of e.
  constexpr double kRange = 40;
  const OrderPlan plan(setting, elements, errors);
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
