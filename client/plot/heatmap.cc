#include "client/plot/heatmap.h"

#include <fmt/core.h>

#include <algorithm>

namespace layerpot::plot {
namespace {

// Lengths are in units of the canvas.
constexpr double kPixelsPerUnit = 1.5;
constexpr double kPlotHeight = 360;
constexpr double kTop = 108;
constexpr double kBottom = 56;
constexpr double kLeft = 66;
constexpr double kRight = 96;
constexpr double kBarGap = 12;
constexpr double kBarWidth = 14;
constexpr double kTickLength = 4;

absl::Status Check(const Heatmap& panel) {
  if (panel.columns == 0 || panel.values.empty() || panel.values.size() % panel.columns != 0) {
    return absl::InvalidArgumentError(fmt::format("panel \"{}\": {} values do not fill rows of {}",
                                                  panel.title, panel.values.size(), panel.columns));
  }
  for (const Axis* axis : {&panel.x, &panel.y, &panel.color_bar}) {
    if (axis->IsValid()) continue;
    return absl::InvalidArgumentError(fmt::format("panel \"{}\": \"{}\" cannot run from {} to {}",
                                                  panel.title, axis->label, axis->low, axis->high));
  }
  return absl::OkStatus();
}

double PlotWidth(const Heatmap& panel) {
  const double aspect = (panel.x.high - panel.x.low) / (panel.y.high - panel.y.low);
  return kPlotHeight * std::clamp(aspect, 1.0, 3.0);
}

void DrawBottomAxis(const Axis& axis, const Box& box, Canvas& canvas) {
  const double bottom = box.top + box.height;
  for (const Tick& tick : axis.Ticks()) {
    const Point at = box.At(axis.Fraction(tick.value), 0);
    canvas.Line(at, {at.x, bottom + kTickLength});
    canvas.Text(tick.text, {at.x, bottom + 14}, {});
  }
  canvas.Text(axis.label, {box.At(0.5, 0).x, bottom + 34}, {.size = 13});
}

// `side` is the edge of `box` that gets the ticks.
void DrawSideAxis(const Axis& axis, const Box& box, Align side, Canvas& canvas) {
  const bool right = side == Align::kRight;
  const auto outside = [&](double fraction, double distance) {
    const Point edge = box.At(right ? 1 : 0, fraction);
    return Point{edge.x + (right ? distance : -distance), edge.y};
  };
  for (const Tick& tick : axis.Ticks()) {
    const double fraction = axis.Fraction(tick.value);
    canvas.Line(outside(fraction, 0), outside(fraction, kTickLength));
    canvas.Text(tick.text, outside(fraction, kTickLength + 3),
                {.align = right ? Align::kLeft : Align::kRight});
  }
  canvas.Text(axis.label, outside(0.5, 46), {.size = 13, .upright = true});
}

void DrawColorBar(const Heatmap& panel, const Box& box, Canvas& canvas) {
  std::vector<Color> colors(256);
  for (std::size_t i = 0; i < colors.size(); ++i) {
    colors[i] = ColorAt(panel.color_map, (i + 0.5) / colors.size());
  }
  canvas.Image(colors, 1, box);
  canvas.Frame(box);
  DrawSideAxis(panel.color_bar, box, Align::kRight, canvas);
}

void DrawPanel(const Heatmap& panel, const Box& box, Canvas& canvas) {
  std::vector<Color> pixels(panel.values.size());
  std::transform(panel.values.begin(), panel.values.end(), pixels.begin(), [&](double value) {
    return ColorAt(panel.color_map, panel.color_bar.Fraction(value));
  });
  canvas.Image(pixels, panel.columns, box);

  // Colours that the map lacks, so that an outline is not read as a value.
  const Color ink =
      panel.color_map == ColorMap::kDiverging ? Color{0.15, 0.15, 0.15} : Color{0.2, 0.65, 0.65};
  for (std::vector<Point> outline : panel.outlines) {
    for (Point& p : outline) p = box.At(panel.x.Fraction(p.x), panel.y.Fraction(p.y));
    canvas.Line(outline, ink, box);
  }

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
    width += kLeft + PlotWidth(panel) + kRight;
  }

  Canvas canvas(width, kTop + kPlotHeight + kBottom, kPixelsPerUnit);
  canvas.Text(figure.title, {width / 2, 28}, {.size = 19});
  double left = 0;
  for (const Heatmap& panel : figure.panels) {
    DrawPanel(panel, {left + kLeft, kTop, PlotWidth(panel), kPlotHeight}, canvas);
    left += kLeft + PlotWidth(panel) + kRight;
  }
  return canvas.EncodePng();
}

}  // namespace layerpot::plot
