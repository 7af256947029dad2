// Pictures of curves: panels side by side, each with axes and a legend.

#ifndef CLIENT_PLOT_LINE_CHART_H_
#define CLIENT_PLOT_LINE_CHART_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/plot/axis.h"
#include "client/plot/canvas.h"

namespace layerpot::plot {

struct Curve {
  std::string label = {};
  // Each gets a mark. They must be finite.
  std::vector<Point> points = {};
};

struct LineChart {
  std::string title = {};
  ChartAxis x = {};
  ChartAxis y = {};
  // Coloured from dark to light.
  std::vector<Curve> curves = {};
};

struct LineFigure {
  std::string title = {};
  std::vector<LineChart> panels = {};
};

// The bytes of a PNG file. INVALID_ARGUMENT if there is no panel, or an axis is empty.
absl::StatusOr<std::string> DrawPng(const LineFigure& figure);

}  // namespace layerpot::plot

#endif  // CLIENT_PLOT_LINE_CHART_H_
