#include "core/geometry/facets.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace layerpot::core {
namespace {

// How far a triangle should be from its panel at most, in diameters of the surface.
constexpr double kFacetSag = 2e-4;
constexpr double kMaxFacetSteps = 48;

// A chord over a step h sags by h^2 |r''| / 8.
int FacetSteps(const Cell& cell, double diameter) {
  const Series2<Vec3>& shape = cell.shape();
  // A bilinear panel has straight sides, so only its twist out of its plane shows.
  double curvature = 2 * std::abs(Dot(shape.Resized(2, 2)(1, 1), cell.frame().e3));
  for (int j = 0; j < shape.nv; ++j) {
    for (int i = j < 2 ? 2 : 0; i < shape.nu; ++i)
      curvature += (i + j) * (i + j) * Norm(shape(i, j));
  }
  return std::clamp(std::ceil(std::sqrt(curvature / (2 * kFacetSag * diameter))), 1.0,
                    kMaxFacetSteps);
}

void AppendFacets(const PanelSurface& surface, const Panel& panel, Facets& facets) {
  const Cell& cell = *panel.root;
  const int steps = FacetSteps(cell, surface.summary().diameter / surface.units().length);
  const std::uint32_t first = facets.vertices.size() / 3;
  for (int j = 0; j <= steps; ++j) {
    for (int i = 0; i <= steps; ++i) {
      const Vec3 point = surface.units().ToUser(
          cell.center() + ValueAt(cell.shape(), {2.0 * i / steps - 1, 2.0 * j / steps - 1}));
      facets.vertices.insert(facets.vertices.end(), {point.x, point.y, point.z});
    }
  }
  for (int j = 0; j < steps; ++j) {
    for (int i = 0; i < steps; ++i) {
      const std::uint32_t low = first + j * (steps + 1) + i;
      const std::uint32_t high = low + steps + 1;
      if (j > 0 || cell.apex() >= 0)
        facets.triangles.insert(facets.triangles.end(), {low, low + 1, high + 1});
      if (j < steps - 1 || cell.apex() <= 0)
        facets.triangles.insert(facets.triangles.end(), {low, high + 1, high});
    }
  }
  facets.patches.resize(facets.triangles.size() / 3, panel.patch);
}

}  // namespace

Facets TilePanels(const PanelSurface& surface, std::size_t enough, std::size_t& next_panel) {
  Facets facets;
  const std::vector<Panel>& panels = surface.panels();
  for (; next_panel < panels.size() && facets.vertices.size() < 3 * enough; ++next_panel) {
    const std::uint32_t patch = panels[next_panel].patch;
    AppendFacets(surface, panels[next_panel], facets);
    if (next_panel > 0 && panels[next_panel - 1].patch == patch) continue;
    facets.node_counts.push_back(surface.layout().patches[patch].element->size());
    facets.surface_errors.push_back(surface.patch_errors()[patch] * surface.units().length);
  }
  return facets;
}

}  // namespace layerpot::core
