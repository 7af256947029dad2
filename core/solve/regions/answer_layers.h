// Hands an answer to the engine, which evaluates it at any distance.

#ifndef CORE_SOLVE_REGIONS_ANSWER_LAYERS_H_
#define CORE_SOLVE_REGIONS_ANSWER_LAYERS_H_

#include <memory>
#include <vector>

#include "core/engine/engine.h"
#include "core/solve/regions/region_solve.h"

namespace layerpot::core {

// For each field the layers of eps u, on a geometry that has a panel for each element. If eps has
// steps, one more pair follows: their double layer.
std::vector<LayerPair> LayersOf(const PanelSurface& given, const Answer& answer);

// Only the single layer of each row, times `factor`.
std::vector<LayerPair> SingleLayersOf(const PanelSurface& given, const Answer& answer,
                                      double factor);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_ANSWER_LAYERS_H_
