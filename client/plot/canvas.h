// A white sheet to draw on, which keeps cairo out of the code that lays out figures.

#ifndef CLIENT_PLOT_CANVAS_H_
#define CLIENT_PLOT_CANVAS_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/plot/color_map.h"

namespace layerpot::plot {

struct Point {
  double x = 0;
  double y = 0;
};

struct PixelBox {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  // The point at these fractions of the way from the bottom left corner.
  Point At(double x, double y) const { return {left + x * width, top + (1 - y) * height}; }
};

enum class Align { kLeft, kCenter, kRight };

struct TextStyle {
  double size = 12;
  Align align = Align::kCenter;
  bool bold = false;
  // Reads from bottom to top.
  bool upright = false;
};

// Coordinates run right and down from the top left corner. Errors wait for EncodePng.
class Canvas {
 public:
  // The picture has `scale` pixels to the unit.
  Canvas(double width, double height, double scale);
  ~Canvas();

  // One line of UTF-8, centred in height on `at`.
  void Text(const std::string& text, Point at, const TextStyle& style);
  // Joins `points`, and draws what falls inside `clip`.
  void Line(std::span<const Point> points, const Color& color, const PixelBox& clip);
  void Line(Point from, Point to);
  void Frame(const PixelBox& box);
  // Stretches `pixels` over `box`. They are given row by row, from the bottom.
  void Image(std::span<const Color> pixels, std::size_t columns, const PixelBox& box);

  absl::StatusOr<std::string> EncodePng() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::plot

#endif  // CLIENT_PLOT_CANVAS_H_
