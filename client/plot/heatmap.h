// Pictures of values on a grid: panels side by side, each with axes and a colour bar.

#ifndef CLIENT_PLOT_HEATMAP_H_
#define CLIENT_PLOT_HEATMAP_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/plot/axis.h"
#include "client/plot/canvas.h"
#include "client/plot/color_map.h"

namespace layerpot::plot {

struct Heatmap {
  std::string title = {};
  std::string subtitle = {};
  // Their ends are the outer edges of the grid's cells. Both are drawn to one scale, unless that
  // would make the panel more than 8 times as wide as high, or 4 times as high as wide.
  ChartAxis x = {};
  ChartAxis y = {};
  std::size_t columns = 0;
  // One for each cell, row by row from the lowest y. NaN is drawn grey.
  std::vector<double> values = {};
  // Values outside it get the colour of its nearer end.
  ChartAxis color_bar = {};
  ColorMap color_map = ColorMap::kSequential;
  // Lines drawn on top, in the units of `x` and `y`.
  std::vector<std::vector<Point>> outlines = {};
  // Likewise, with an arrow in the middle of each.
  std::vector<std::vector<Point>> streamlines = {};
};

struct HeatmapFigure {
  std::string title = {};
  std::vector<Heatmap> panels = {};
};

// The bytes of a PNG file. INVALID_ARGUMENT if there is no panel, a panel's values do not fill a
// grid, or one of its ranges is empty.
absl::StatusOr<std::string> DrawPng(const HeatmapFigure& figure);

}  // namespace layerpot::plot

#endif  // CLIENT_PLOT_HEATMAP_H_
