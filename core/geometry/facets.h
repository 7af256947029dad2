// Flat triangles that follow the panels closely enough for a picture.

#ifndef CORE_GEOMETRY_FACETS_H_
#define CORE_GEOMETRY_FACETS_H_

#include <cstddef>

#include "core/geometry/surface.h"
#include "layerpot/surface.h"

namespace layerpot::core {

// Tiles panels from `next_panel` on until there are `enough` vertices or no more panels, and moves
// `next_panel` past them. The triangles index the result's own vertices. A patch's entries come
// with its first panel.
Facets TilePanels(const PanelSurface& surface, std::size_t enough, std::size_t& next_panel);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_FACETS_H_
