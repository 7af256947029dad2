#include "core/solve/residual.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace layerpot::core {
namespace {

// Four for u, four for v, and one in the middle.
constexpr std::size_t kSpots = 9;

// A panel waits for a later round if it adds less than this to the norm, against the worst one.
// Each round is a whole solve, so none waits until the nodes have grown by kLeastGrowth.
constexpr double kWorthwhile = 0.2;
constexpr double kLeastGrowth = 0.35;
// Panels that are this near the goal are halved too, or each would soon cost a round of its own.
constexpr double kNearGoal = 0.5;
// A direction is left whole if its residual is less than this, against the other's.
constexpr double kMinorDirection = 0.5;
// In working units. Rounding would show in the nodes of a narrower panel.
constexpr double kNarrowest = 1e-8;

}  // namespace

std::vector<Spot> SpotsBetweenNodes(const Discretization& nodes) {
  std::vector<Spot> spots;
  spots.reserve(kSpots * nodes.panel_count());
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    const int order = nodes.element(panel).order();
    const double last = Grid::Gauss(order).nodes().back();
    const double beyond = (1 + last) / 2;
    for (const bool along_u : {true, false}) {
      for (const double along : {-beyond, beyond}) {
        for (const double line : {-last, last})
          spots.push_back({panel, along_u ? Uv{along, line} : Uv{line, along}});
      }
    }
    const double middle = Grid::Gauss(order + 1).nodes()[order / 2];
    spots.push_back({panel, {middle, middle}});
  }
  return spots;
}

Residual Residual::Of(const Discretization& nodes, std::span<const double> values) {
  Residual residual;
  double area = 0;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    const std::span<const double> own = values.subspan(kSpots * panel, kSpots);
    OnPanel& worst = residual.panels.emplace_back();
    for (std::size_t k = 0; k < kSpots; ++k) {
      if (k < 4 || k == 8) worst.u = std::max(worst.u, std::abs(own[k]));
      if (k >= 4) worst.v = std::max(worst.v, std::abs(own[k]));
      residual.rms += nodes.cell(panel).area() * own[k] * own[k] / kSpots;
    }
    residual.max = std::max({residual.max, worst.u, worst.v});
    area += nodes.cell(panel).area();
  }
  residual.rms = std::sqrt(residual.rms / area);
  return residual;
}

std::vector<Halving> ChooseHalvings(const Discretization& nodes,
                                    std::span<const Residual::OnPanel> excess, std::size_t room) {
  std::vector<std::pair<double, std::size_t>> ranks;
  for (std::size_t panel = 0; panel < excess.size(); ++panel) {
    const double worst = std::max(excess[panel].u, excess[panel].v);
    if (worst > kNearGoal) ranks.emplace_back(worst * std::sqrt(nodes.cell(panel).area()), panel);
  }
  std::sort(ranks.begin(), ranks.end(), std::greater<>());
  std::vector<Halving> halvings(excess.size());
  const auto enough =
      static_cast<std::size_t>(kLeastGrowth * static_cast<double>(nodes.node_count()));
  std::size_t added = 0;
  for (const auto& [rank, panel] : ranks) {
    if (rank < kWorthwhile * ranks.front().first && added >= enough) break;
    const auto [u, v] = excess[panel];
    const Cell& cell = nodes.cell(panel);
    const Halving halving{u >= kMinorDirection * v && cell.length(Axis::kU) > kNarrowest,
                          v >= kMinorDirection * u && cell.length(Axis::kV) > kNarrowest};
    const int order = nodes.element(panel).order();
    added += (halving.parts() - 1) * order * order;
    if (added > room) break;
    halvings[panel] = halving;
  }
  return halvings;
}

}  // namespace layerpot::core
