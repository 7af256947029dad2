#include "core/solve/tiles/overlay.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "core/runtime/supervisor.h"

namespace layerpot::core {

namespace {

// Sides within this angle of the longest, or of its perpendicular, help to fix the sweep's axis.
constexpr double kAxisSpread = 1e-3;
// Stands for a label, on a side that is a cut.
constexpr int kCutLabel = -1;

// The cover of `label` grows by `step` from the right of a border to its left.
struct Border {
  Vec3 from;
  Vec3 to;
  int label = 0;
  int step = 0;
};

// The polygons' sides, less those that cancel exactly.
std::vector<Border> BordersOf(std::span<const LabelledPolygon> polygons, const Vec3& normal) {
  std::vector<Border> sides;
  for (const auto& [corners, label] : polygons) {
    const int winding =
        Dot(Cross(corners[2] - corners[0], corners.back() - corners[1]), normal) > 0 ? 1 : -1;
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const Vec3& a = corners[k];
      const Vec3& b = corners[(k + 1) % corners.size()];
      sides.push_back(ToArray(a) < ToArray(b) ? Border{a, b, label, winding}
                                              : Border{b, a, label, -winding});
    }
  }
  const auto key = [](const Border& side) {
    return std::tie(side.from.x, side.from.y, side.from.z, side.to.x, side.to.y, side.to.z,
                    side.label);
  };
  std::ranges::sort(sides, {}, key);
  std::vector<Border> borders;
  for (const Border& side : sides) {
    if (borders.empty() || key(borders.back()) != key(side)) {
      borders.push_back(side);
    } else if ((borders.back().step += side.step) == 0) {
      borders.pop_back();
    }
  }
  return borders;
}

Vec3 MainDirection(std::span<const Border> borders, const Vec3& normal) {
  const auto run = [](const Border& border) { return border.to - border.from; };
  const Vec3 guess = Unit(
      run(*std::ranges::max_element(borders, {}, [&](const Border& b) { return Norm(run(b)); })));
  Vec3 sum;
  for (const Border& border : borders) {
    for (const Vec3& along : {run(border), Cross(normal, run(border))}) {
      if (Norm(Cross(along, guess)) < kAxisSpread * Norm(along))
        sum += (Dot(along, guess) > 0 ? 1.0 : -1.0) * along;
    }
  }
  return Unit(sum - Dot(sum, normal) * normal);
}

// A border in the sweep's coordinates, with x0 <= x1.
struct Stroke {
  double At(double x) const { return y0 + (y1 - y0) * ((x - x0) / (x1 - x0)); }
  // A distance across it, times this, is one along y.
  double Steepness() const { return std::hypot(1.0, (y1 - y0) / (x1 - x0)); }

  double x0, y0, x1, y1;
  int label;
  int step;
};

struct Trapezoid {
  std::array<double, 2> x;
  std::array<double, 2> bottom;
  std::array<double, 2> top;
  std::vector<int> labels;
};

class Sweep {
 public:
  Sweep(std::span<const Border> borders, const Vec3& origin, const Frame& frame, double slack)
      : slack_(slack) {
    std::vector<double> all;
    for (const Border& border : borders) {
      const Vec3 a = frame.ToLocal(border.from - origin);
      const Vec3 b = frame.ToLocal(border.to - origin);
      strokes_.push_back(a.x <= b.x ? Stroke{a.x, a.y, b.x, b.y, border.label, border.step}
                                    : Stroke{b.x, b.y, a.x, a.y, border.label, -border.step});
      all.insert(all.end(), {a.x, b.x});
    }
    std::ranges::sort(all);
    for (std::size_t k = 0; k < all.size(); ++k) {
      if (k == 0 || all[k] > stops_.back() + slack) stops_.push_back(all[k]);
    }
    for (Stroke& stroke : strokes_) {
      for (double* x : {&stroke.x0, &stroke.x1}) *x = *(std::ranges::upper_bound(stops_, *x) - 1);
    }
    std::ranges::stable_sort(strokes_, {}, &Stroke::x0);
  }

  std::vector<Trapezoid> Run() && {
    auto next = strokes_.begin();
    for (std::size_t stop = 0; stop + 1 < stops_.size(); ++stop) {
      Checkpoint();
      std::erase_if(active_, [&](const Stroke& stroke) { return stroke.x1 <= stops_[stop]; });
      for (; next != strokes_.end() && next->x0 <= stops_[stop]; ++next) {
        if (next->x1 > next->x0) {
          active_.push_back(*next);
        } else if (next->label == kCutLabel) {
          CloseAlong(*next);
        }
      }
      for (double x = stops_[stop]; x < stops_[stop + 1];) {
        const double end = SortUpToCrossing(x, stops_[stop + 1]);
        Extend(StackBetween(x, end));
        x = end;
      }
    }
    Extend({});
    return std::move(done_);
  }

 private:
  // Ends the trapezoids that run into a cut along y.
  void CloseAlong(const Stroke& cut) {
    const auto [low, high] = std::minmax(cut.y0, cut.y1);
    std::erase_if(open_, [&, low = low, high = high](const Trapezoid& piece) {
      if (std::min(high, piece.top[1]) - std::max(low, piece.bottom[1]) <= slack_) return false;
      done_.push_back(piece);
      return true;
    });
  }

  // Returns how far from `x` towards `end` the strokes keep one order, and puts them into it.
  double SortUpToCrossing(double x, double end) {
    for (bool is_clear = false; !is_clear;) {
      const double middle = (x + end) / 2;
      std::ranges::sort(active_, {}, [middle](const Stroke& stroke) { return stroke.At(middle); });
      is_clear = true;
      for (std::size_t k = 1; k < active_.size() && is_clear; ++k) {
        const double first = active_[k].At(x) - active_[k - 1].At(x);
        const double last = active_[k].At(end) - active_[k - 1].At(end);
        const double crossing = x + (end - x) * first / (first - last);
        if (std::min(first, last) >= -slack_ || !(crossing > x + slack_ && crossing < end - slack_))
          continue;
        end = crossing;
        is_clear = false;
      }
    }
    return end;
  }

  std::vector<Trapezoid> StackBetween(double x, double end) const {
    std::vector<Trapezoid> stack;
    std::map<int, int> cover;
    bool is_growing = false;
    for (std::size_t k = 0; k < active_.size();) {
      const Stroke& first = active_[k];
      const std::array<double, 2> y = {first.At(x), first.At(end)};
      bool is_cut = false;
      for (; k < active_.size() && Coincide(first, active_[k], x, end); ++k) {
        is_cut = is_cut || active_[k].label == kCutLabel;
        if ((cover[active_[k].label] += active_[k].step) == 0) cover.erase(active_[k].label);
      }
      std::vector<int> labels;
      for (const auto& [label, count] : cover) {
        if (count > 0) labels.push_back(label);
      }
      if (is_growing && !is_cut && labels == stack.back().labels) continue;
      if (is_growing) stack.back().top = y;
      is_growing = !labels.empty();
      if (is_growing) stack.push_back({{x, end}, y, y, std::move(labels)});
    }
    if (is_growing) stack.pop_back();
    return stack;
  }

  bool Coincide(const Stroke& a, const Stroke& b, double x, double end) const {
    const double reach = slack_ * std::min(a.Steepness(), b.Steepness());
    return std::abs(a.At(x) - b.At(x)) <= reach && std::abs(a.At(end) - b.At(end)) <= reach;
  }

  bool Continues(const Trapezoid& before, const Trapezoid& after) const {
    const auto is_straight = [&](const auto& first, const auto& second) {
      const Stroke whole{before.x[0], first[0], after.x[1], second[1], 0, 0};
      const double y = whole.At(after.x[0]);
      return std::max(std::abs(first[1] - y), std::abs(second[0] - y)) <=
             slack_ * whole.Steepness();
    };
    return before.labels == after.labels && is_straight(before.bottom, after.bottom) &&
           is_straight(before.top, after.top);
  }

  // Both stacks ascend.
  void Extend(std::vector<Trapezoid> stack) {
    auto before = open_.begin();
    for (Trapezoid& piece : stack) {
      const double middle = (piece.bottom[0] + piece.top[0]) / 2;
      for (; before != open_.end() && before->top[1] < middle; ++before) done_.push_back(*before);
      if (before == open_.end() || !Continues(*before, piece)) continue;
      piece.x[0] = before->x[0];
      piece.bottom[0] = before->bottom[0];
      piece.top[0] = before->top[0];
      ++before;
    }
    done_.insert(done_.end(), before, open_.end());
    open_ = std::move(stack);
  }

  double slack_;
  std::vector<Stroke> strokes_;
  std::vector<double> stops_;
  std::vector<Stroke> active_;
  std::vector<Trapezoid> open_;
  std::vector<Trapezoid> done_;
};

std::vector<OverlayPiece> SweepAlong(std::span<const Border> borders, const Vec3& origin,
                                     const Frame& frame, double slack) {
  std::vector<OverlayPiece> pieces;
  for (auto& [x, bottom, top, labels] : Sweep(borders, origin, frame, slack).Run()) {
    const auto at = [&, &x = x](int end, double y) {
      return origin + frame.ToGlobal({x[end], y, 0});
    };
    std::vector<Vec3> corners = {at(0, bottom[0]), at(1, bottom[1])};
    for (const int end : {1, 0}) {
      if (top[end] - bottom[end] > slack) corners.push_back(at(end, top[end]));
    }
    if (corners.size() > 2) pieces.push_back({std::move(corners), std::move(labels)});
  }
  return pieces;
}

double Perimeter(std::span<const OverlayPiece> pieces) {
  double sum = 0;
  for (const auto& [corners, labels] : pieces) {
    for (std::size_t k = 0; k < corners.size(); ++k)
      sum += Norm(corners[(k + 1) % corners.size()] - corners[k]);
  }
  return sum;
}

double Area(std::span<const Vec3> corners) {
  return Norm(Cross(corners[2] - corners[0], corners.back() - corners[1])) / 2;
}

// A sweep cuts a lone quadrilateral at its corners. This puts it together again.
void JoinIfQuadrilateral(std::vector<OverlayPiece>& pieces, const Vec3& normal, double slack) {
  std::vector<Vec3> points;
  double area = 0;
  for (const OverlayPiece& piece : pieces) {
    if (pieces.size() > 3 || piece.labels != pieces[0].labels) return;
    points.insert(points.end(), piece.corners.begin(), piece.corners.end());
    area += Area(piece.corners);
  }
  if (pieces.size() < 2) return;
  const auto farthest = [&](const auto& measure) { return std::ranges::max(points, {}, measure); };
  std::vector<Vec3> hull = {farthest([&](const Vec3& p) { return Norm(p - points[0]); })};
  hull.push_back(farthest([&](const Vec3& p) { return Norm(p - hull[0]); }));
  for (std::size_t k = 0; k < hull.size() && hull.size() <= 4;) {
    const Vec3 outward = Unit(Cross(hull[(k + 1) % hull.size()] - hull[k], normal));
    const Vec3 point = farthest([&](const Vec3& p) { return Dot(p, outward); });
    if (Dot(point - hull[k], outward) > slack) {
      hull.insert(hull.begin() + static_cast<std::ptrdiff_t>(k) + 1, point);
    } else {
      ++k;
    }
  }
  if (hull.size() > 2 && hull.size() <= 4 && Area(hull) - area <= slack * Perimeter(pieces))
    pieces = {{std::move(hull), pieces[0].labels}};
}

}  // namespace

std::vector<OverlayPiece> Overlay(std::span<const LabelledPolygon> polygons,
                                  std::span<const Segment> cuts, const Vec3& normal, double slack) {
  std::vector<Border> borders = BordersOf(polygons, normal);
  if (borders.empty()) return {};
  const Vec3 along = MainDirection(borders, normal);
  const Vec3 across = Cross(normal, along);
  Vec3 origin = borders[0].from;
  double height = 0;
  for (const Border& border : borders) height += Dot(border.from + border.to - 2 * origin, normal);
  origin += height / (2.0 * static_cast<double>(borders.size())) * normal;
  for (const auto& [from, to] : cuts) borders.push_back({from, to, kCutLabel, 0});

  std::vector<OverlayPiece> pieces = SweepAlong(borders, origin, {along, across, normal}, slack);
  if (pieces.size() <= 1) return pieces;
  // Shorter cuts leave rounder pieces.
  std::vector<OverlayPiece> other =
      SweepAlong(borders, origin, {across, -1.0 * along, normal}, slack);
  if (Perimeter(other) < Perimeter(pieces)) pieces = std::move(other);
  if (cuts.empty()) JoinIfQuadrilateral(pieces, normal, slack);
  return pieces;
}

}  // namespace layerpot::core
