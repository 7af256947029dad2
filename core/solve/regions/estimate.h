// What a round has found, and how far that may be from the truth.
//
// The residual at the checks has a part that the nodes can represent, which the correction has
// solved away, and a rest. That rest is the error of u on the surface. The error of a charge or an
// energy is its square in the energy norm, plus what the checks have missed of the first part.

#ifndef CORE_SOLVE_REGIONS_ESTIMATE_H_
#define CORE_SOLVE_REGIONS_ESTIMATE_H_

#include <array>
#include <vector>

#include "absl/status/statusor.h"
#include "core/solve/regions/round.h"
#include "layerpot/solve.h"

namespace layerpot::core {

// The errors that are due to one direction of one element, the largest over the fields.
struct DirectionError {
  // Of u there, over its size.
  double value = 0;
  // Its share of the relative error of the charges and the energy.
  double energy = 0;
  // Where along the direction the residual lies, from -1 to 1.
  double place = 0;
  // Whether it is mostly that of interpolating the data, or the unknown's terms fall fast.
  bool looks_smooth = false;
};

struct ElementError {
  std::array<DirectionError, 2> directions;
  // Errors of u that no refinement takes away: of the surface, and of data that are given once.
  double surface = 0;
  double data = 0;
  // At the tip of a sharp corner, u converges too slowly to be worth following. Its error there
  // counts only for the targets within this distance of the element's corners.
  double tip = 0;
  double tip_reach = 0;
};

struct Estimate {
  std::vector<ElementError> elements;
  // Without `is_resolved` and `estimated_error`.
  std::vector<SolvedField> fields;
  // For each field: the size of u; the relative error of its charges and its energy, which is also
  // that of u far away; the part of that which no refinement takes away; and the largest error of
  // u.
  std::vector<double> sizes;
  std::vector<double> overall_errors;
  std::vector<double> fixed_errors;
  std::vector<double> value_errors;
  // The layers are up to this many times as large as the u that is left of them.
  double cancellation = 1;
};

// INVALID_ARGUMENT if the sources and Neumann data of a basin do not add up to 0.
absl::StatusOr<Estimate> EstimateErrors(const Setting& setting, const TileTree& tree,
                                        const Matrix& data, const RoundResult& result,
                                        const TileWork& work);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_ESTIMATE_H_
