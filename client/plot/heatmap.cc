#include "client/plot/heatmap.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "client/plot/layout.h"

namespace layerpot::plot {
namespace {

constexpr double kBarGap = 12;
constexpr double kBarWidth = 14;

absl::Status Check(const Heatmap& panel) {
  if (panel.columns == 0 || panel.values.empty() || panel.values.size() % panel.columns != 0) {
    return absl::InvalidArgumentError(fmt::format("panel \"{}\": {} values do not fill rows of {}",
                                                  panel.title, panel.values.size(), panel.columns));
  }
  for (const ChartAxis* axis : {&panel.x, &panel.y, &panel.color_bar}) {
    if (axis->IsValid()) continue;
    return absl::InvalidArgumentError(fmt::format("panel \"{}\": \"{}\" cannot run from {} to {}",
                                                  panel.title, axis->label, axis->low, axis->high));
  }
  return absl::OkStatus();
}

double Aspect(const Heatmap& panel) {
  return std::clamp((panel.x.high - panel.x.low) / (panel.y.high - panel.y.low), 0.25, 8.0);
}

// The room for a panel, between its margins.
double SlotWidth(const Heatmap& panel) { return kPlotHeight * std::clamp(Aspect(panel), 1.0, 3.0); }

// The largest box of the panel's shape, in the middle of its slot.
PixelBox PlotBox(const Heatmap& panel, double slot_left) {
  const double height = std::min(kPlotHeight, SlotWidth(panel) / Aspect(panel));
  const double width = height * Aspect(panel);
  return {slot_left + (SlotWidth(panel) - width) / 2, kTop + (kPlotHeight - height) / 2, width,
          height};
}

void DrawColorBar(const Heatmap& panel, const PixelBox& box, Canvas& canvas) {
  std::vector<Color> colors(256);
  for (std::size_t i = 0; i < colors.size(); ++i) {
    colors[i] = ColorAt(panel.color_map, (i + 0.5) / colors.size());
  }
  canvas.Image(colors, 1, box);
  canvas.Frame(box);
  DrawSideAxis(panel.color_bar, box, Align::kRight, canvas);
}

void DrawStreamline(const std::vector<Point>& line, const PixelBox& box, Canvas& canvas) {
  // It shows on the dark and on the light end of the colour map.
  constexpr Color kInk = {0.62, 0.68, 0.74};
  // The length of an arrowhead, and half its width.
  constexpr double kHead = 6;
  constexpr double kBarb = 3;
  canvas.Line(line, kInk, box);
  const Point tip = line.at(line.size() / 2);
  const Point before = line.at(line.size() / 2 - 1);
  const double angle = std::atan2(tip.y - before.y, tip.x - before.x);
  const auto barb = [&](double side) {
    return Point{tip.x - kHead * std::cos(angle) - side * std::sin(angle),
                 tip.y - kHead * std::sin(angle) + side * std::cos(angle)};
  };
  canvas.Line(std::array{barb(kBarb), tip, barb(-kBarb)}, kInk, box);
}

void DrawPanel(const Heatmap& panel, const PixelBox& box, Canvas& canvas) {
  std::vector<Color> pixels(panel.values.size());
  std::transform(panel.values.begin(), panel.values.end(), pixels.begin(), [&](double value) {
    return ColorAt(panel.color_map, panel.color_bar.Fraction(value));
  });
  canvas.Image(pixels, panel.columns, box);

  // Colours that the map lacks, so that an outline is not read as a value.
  const Color ink =
      panel.color_map == ColorMap::kDiverging ? Color{0.15, 0.15, 0.15} : Color{0.2, 0.65, 0.65};
  const auto placed = [&](std::vector<Point> line) {
    for (Point& p : line) p = box.At(panel.x.Fraction(p.x), panel.y.Fraction(p.y));
    return line;
  };
  for (const std::vector<Point>& line : panel.streamlines)
    DrawStreamline(placed(line), box, canvas);
  for (const std::vector<Point>& outline : panel.outlines) canvas.Line(placed(outline), ink, box);
  canvas.Frame(box);
  const double middle = box.At(0.5, 0).x;
  canvas.Text(panel.title, {middle, box.top - 38}, {.size = 16, .bold = true});
  canvas.Text(panel.subtitle, {middle, box.top - 16}, {.size = 13});
  DrawBottomAxis(panel.x, box, canvas);
  DrawSideAxis(panel.y, box, Align::kLeft, canvas);
  DrawColorBar(panel, {box.left + box.width + kBarGap, box.top, kBarWidth, box.height}, canvas);
}

}  // namespace

absl::StatusOr<std::string> DrawPng(const HeatmapFigure& figure) {
  if (figure.panels.empty()) return absl::InvalidArgumentError("a figure needs a panel");
  double width = 0;
  for (const Heatmap& panel : figure.panels) {
    if (absl::Status status = Check(panel); !status.ok()) return status;
    width += kLeft + SlotWidth(panel) + kRight;
  }

  Canvas canvas(width, kTop + kPlotHeight + kBottom, kPixelsPerUnit);
  canvas.Text(figure.title, {width / 2, 28}, {.size = 19});
  double left = 0;
  for (const Heatmap& panel : figure.panels) {
    DrawPanel(panel, PlotBox(panel, left + kLeft), canvas);
    left += kLeft + SlotWidth(panel) + kRight;
  }
  return canvas.EncodePng();
}

}  // namespace layerpot::plot
