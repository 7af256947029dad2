// The data of a problem at the checks of a discretization.

#ifndef CORE_SOLVE_REGIONS_BOUNDARY_DATA_H_
#define CORE_SOLVE_REGIONS_BOUNDARY_DATA_H_

#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "core/math/matrix.h"
#include "core/solve/regions/setting.h"
#include "core/solve/tile_operators/tile_tree.h"
#include "layerpot/surface.h"

namespace layerpot::core {

// The values of the sampled data, by condition and datum. Each has those of CheckPointsOf.
using SampledData = std::map<std::pair<std::size_t, std::size_t>, std::vector<double>>;

// The checks on one condition's tiles, in the user's coordinates.
Nodes CheckPointsOf(const Setting& setting, const TileTree& tree, std::size_t condition);

// A row for each component of each field: u on Dirichlet tiles, the charge density on Neumann
// tiles, times the stretch, and 0 on the others.
Matrix DataAtChecks(const Setting& setting, const TileTree& tree, const SampledData& samples);

// How far, at most, the data on a tile are from the function that they sample, in the user's units.
// 0 unless they are a density, which the solver cannot sample again.
double GivenDataError(const Setting& setting, const Tile& tile, std::size_t field);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_BOUNDARY_DATA_H_
