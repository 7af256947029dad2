#include "client/plot/streamlines.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

namespace layerpot::plot {
namespace {

// A coarse grid has this many squares along the panel's longer side, and each takes one line.
constexpr double kSquares = 36;
// In squares: the length of a step, and that of the shortest line that is drawn.
constexpr double kStep = 0.2;
constexpr double kShortestLine = 4;
// A line that takes more steps than this in one square circles there.
constexpr int kMostStepsInSquare = 20;

class Tracer {
 public:
  Tracer(const Heatmap& panel, std::span<const Point> velocities, double noise)
      : panel_(panel),
        velocities_(velocities),
        noise_(noise),
        side_(std::max(panel.x.high - panel.x.low, panel.y.high - panel.y.low) / kSquares),
        is_taken_(static_cast<std::size_t>((kSquares + 1) * (kSquares + 1))) {}

  std::vector<std::vector<Point>> TraceAll() {
    std::vector<std::vector<Point>> lines;
    for (int row = 0; row < kSquares; ++row) {
      for (int column = 0; column < kSquares; ++column) {
        const Point seed = {panel_.x.low + (column + 0.5) * side_,
                            panel_.y.low + (row + 0.5) * side_};
        if (!DirectionAt(seed) || is_taken_[SquareOf(seed)]) continue;
        const std::vector<bool> before = is_taken_;
        std::vector<Point> line = {seed};
        Follow(-1, line);
        std::ranges::reverse(line);
        Follow(1, line);
        if (kStep * static_cast<double>(line.size()) >= kShortestLine) {
          lines.push_back(std::move(line));
        } else {
          is_taken_ = before;
        }
      }
    }
    return lines;
  }

 private:
  std::size_t SquareOf(const Point& at) const {
    return static_cast<std::size_t>((kSquares + 1) * std::floor((at.y - panel_.y.low) / side_) +
                                    std::floor((at.x - panel_.x.low) / side_));
  }

  // Of unit length, by bilinear interpolation between the cells' centres.
  std::optional<Point> DirectionAt(const Point& at) const {
    const auto columns = static_cast<double>(panel_.columns);
    const double rows = static_cast<double>(velocities_.size()) / columns;
    const double x = panel_.x.Fraction(at.x) * columns - 0.5;
    const double y = panel_.y.Fraction(at.y) * rows - 0.5;
    if (!(x >= 0 && x < columns - 1 && y >= 0 && y < rows - 1)) return std::nullopt;
    const Point* low =
        &velocities_[static_cast<std::size_t>(std::floor(y) * columns + std::floor(x))];
    const Point* high = low + panel_.columns;
    const auto mixed = [&](double Point::*part) {
      return std::lerp(std::lerp(low[0].*part, low[1].*part, x - std::floor(x)),
                       std::lerp(high[0].*part, high[1].*part, x - std::floor(x)),
                       y - std::floor(y));
    };
    const Point velocity = {mixed(&Point::x), mixed(&Point::y)};
    const double speed = std::hypot(velocity.x, velocity.y);
    if (!(speed > noise_)) return std::nullopt;
    return Point{velocity.x / speed, velocity.y / speed};
  }

  // Extends `line` by the midpoint rule, with the flow or against it.
  void Follow(double sign, std::vector<Point>& line) {
    const auto moved = [&](const Point& direction, double part) {
      const double length = part * sign * kStep * side_;
      return Point{line.back().x + length * direction.x, line.back().y + length * direction.y};
    };
    std::size_t square = SquareOf(line.back());
    is_taken_[square] = true;
    std::optional<Point> here = DirectionAt(line.back());
    for (int steps = 0; here && steps < kMostStepsInSquare; ++steps) {
      const std::optional<Point> middle = DirectionAt(moved(*here, 0.5));
      if (!middle || middle->x * here->x + middle->y * here->y <= 0) return;
      const Point next = moved(*middle, 1);
      here = DirectionAt(next);
      if (!here) return;
      if (SquareOf(next) != square) {
        square = SquareOf(next);
        if (is_taken_[square]) return;
        is_taken_[square] = true;
        steps = 0;
      }
      line.push_back(next);
    }
  }

  const Heatmap& panel_;
  std::span<const Point> velocities_;
  double noise_;
  double side_;
  std::vector<bool> is_taken_;
};

}  // namespace

std::vector<std::vector<Point>> Streamlines(const Heatmap& panel, std::span<const Point> velocities,
                                            double noise) {
  return Tracer(panel, velocities, noise).TraceAll();
}

}  // namespace layerpot::plot
