// Evenly spaced streamlines of a flow in a plane.

#ifndef CLIENT_PLOT_STREAMLINES_H_
#define CLIENT_PLOT_STREAMLINES_H_

#include <span>
#include <vector>

#include "client/plot/heatmap.h"

namespace layerpot::plot {

// `velocities` has one for each cell of `panel`, in the units of its axes. A line ends where they
// are NaN, or no faster than `noise`. Each runs with the flow, and has several points.
std::vector<std::vector<Point>> Streamlines(const Heatmap& panel, std::span<const Point> velocities,
                                            double noise);

}  // namespace layerpot::plot

#endif  // CLIENT_PLOT_STREAMLINES_H_
