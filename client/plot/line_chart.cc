#include "client/plot/line_chart.h"

#include <cstddef>

#include "client/plot/layout.h"

namespace layerpot::plot {
namespace {

constexpr double kMarkSize = 5;
constexpr double kLegendStep = 20;
// The rest of the colour map is too pale for lines.
constexpr double kLightest = 0.85;

void DrawMark(Point at, const Color& color, Canvas& canvas) {
  canvas.Image({&color, 1}, 1, {at.x - kMarkSize / 2, at.y - kMarkSize / 2, kMarkSize, kMarkSize});
}

void DrawChart(const LineChart& chart, const PixelBox& box, Canvas& canvas) {
  for (std::size_t i = 0; i < chart.curves.size(); ++i) {
    const Color color = ColorAt(ColorMap::kSequential, kLightest * (i + 0.5) / chart.curves.size());
    std::vector<Point> points;
    for (const auto& [x, y] : chart.curves[i].points)
      DrawMark(points.emplace_back(box.At(chart.x.Fraction(x), chart.y.Fraction(y))), color,
               canvas);
    canvas.Line(points, color, box);

    const Point key{box.left + box.width + 12, box.top + (i + 0.5) * kLegendStep};
    DrawMark(key, color, canvas);
    canvas.Text(chart.curves[i].label, {key.x + 9, key.y}, {.align = Align::kLeft});
  }
  canvas.Frame(box);
  canvas.Text(chart.title, {box.At(0.5, 0).x, box.top - 20}, {.size = 16, .bold = true});
  DrawBottomAxis(chart.x, box, canvas);
  DrawSideAxis(chart.y, box, Align::kLeft, canvas);
}

}  // namespace

absl::StatusOr<std::string> DrawPng(const LineFigure& figure) {
  if (figure.panels.empty()) return absl::InvalidArgumentError("a figure needs a panel");
  constexpr double kPitch = kLeft + kPlotHeight + kRight;
  const double width = kPitch * figure.panels.size();
  Canvas canvas(width, kTop + kPlotHeight + kBottom, kPixelsPerUnit);
  canvas.Text(figure.title, {width / 2, 28}, {.size = 19});
  for (std::size_t i = 0; i < figure.panels.size(); ++i) {
    const LineChart& chart = figure.panels[i];
    if (!chart.x.IsValid() || !chart.y.IsValid())
      return absl::InvalidArgumentError("panel \"" + chart.title + "\" has an empty axis");
    DrawChart(chart, {i * kPitch + kLeft, kTop, kPlotHeight, kPlotHeight}, canvas);
  }
  return canvas.EncodePng();
}

}  // namespace layerpot::plot
