// Some of a batch's targets, named by their places in it.

#ifndef CORE_ENGINE_PLACES_H_
#define CORE_ENGINE_PLACES_H_

#include <cstddef>
#include <span>
#include <vector>

#include "layerpot/field.h"

namespace layerpot::core {

// Both have shape (n, 3).
std::vector<double> PointsAt(std::span<const double> targets, std::span<const std::size_t> places);

// The rest of `size` places, ascending.
std::vector<std::size_t> OtherPlaces(std::span<const std::size_t> places, std::size_t size);

// Writes result i of `part` to places[i] of `all`, which is for `size` targets.
void Scatter(const Results& part, std::span<const std::size_t> places, std::size_t size,
             Results& all);

}  // namespace layerpot::core

#endif  // CORE_ENGINE_PLACES_H_
