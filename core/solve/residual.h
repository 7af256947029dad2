// Measures a residual between the nodes, and says which panels to halve for it.
//
// The residual vanishes at the nodes. So on a line of nodes it shows the error of that direction
// alone, and it is largest between the last node and the panel's side.

#ifndef CORE_SOLVE_RESIDUAL_H_
#define CORE_SOLVE_RESIDUAL_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/solve/operators/discretization.h"
#include "core/solve/operators/probe.h"

namespace layerpot::core {

// The same number of points on each panel.
std::vector<Spot> SpotsBetweenNodes(const Discretization& nodes);

struct Residual {
  struct OnPanel {
    // The largest magnitudes that are due to each direction.
    double u = 0;
    double v = 0;
  };

  // From its values at SpotsBetweenNodes.
  static Residual Of(const Discretization& nodes, std::span<const double> values);

  std::vector<OnPanel> panels;
  double max = 0;
  double rms = 0;
};

// Halves the panels on which `excess`, a residual over its goal, is above 1. Those that add the
// most to its norm come first, and no more than `room` nodes are added.
std::vector<Halving> ChooseHalvings(const Discretization& nodes,
                                    std::span<const Residual::OnPanel> excess, std::size_t room);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_RESIDUAL_H_
