#include "client/plot/layout.h"

namespace layerpot::plot {

constexpr double kTickLength = 4;

void DrawBottomAxis(const ChartAxis& axis, const PixelBox& box, Canvas& canvas) {
  const double bottom = box.top + box.height;
  for (const Tick& tick : axis.Ticks()) {
    const Point at = box.At(axis.Fraction(tick.value), 0);
    canvas.Line(at, {at.x, bottom + kTickLength});
    canvas.Text(tick.text, {at.x, bottom + 14}, {});
  }
  canvas.Text(axis.label, {box.At(0.5, 0).x, bottom + 34}, {.size = 13});
}

void DrawSideAxis(const ChartAxis& axis, const PixelBox& box, Align side, Canvas& canvas) {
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

}  // namespace layerpot::plot
