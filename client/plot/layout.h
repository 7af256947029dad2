// What all figures share: the size of a panel and its margins, and the axes round it.

#ifndef CLIENT_PLOT_LAYOUT_H_
#define CLIENT_PLOT_LAYOUT_H_

#include "client/plot/axis.h"
#include "client/plot/canvas.h"

namespace layerpot::plot {

// Lengths are in units of the canvas.
inline constexpr double kPixelsPerUnit = 1.5;
inline constexpr double kPlotHeight = 360;
inline constexpr double kTop = 108;
inline constexpr double kBottom = 56;
inline constexpr double kLeft = 66;
inline constexpr double kRight = 96;

void DrawBottomAxis(const ChartAxis& axis, const PixelBox& box, Canvas& canvas);
// `side` is the edge of `box` that gets the ticks.
void DrawSideAxis(const ChartAxis& axis, const PixelBox& box, Align side, Canvas& canvas);

}  // namespace layerpot::plot

#endif  // CLIENT_PLOT_LAYOUT_H_
