// The box round a surface, along the axes.
#ifndef CORE_GEOMETRY_EXTENT_H_
#define CORE_GEOMETRY_EXTENT_H_

#include <span>

#include "core/geometry/panel.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// Too large by 1e-7 of its size at most, unless very many panels nearly reach one of its sides.
Box BoxRound(std::span<const Panel> panels);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_EXTENT_H_
