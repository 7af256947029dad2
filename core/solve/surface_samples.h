// Values of a solution on its own surface.

#ifndef CORE_SOLVE_SURFACE_SAMPLES_H_
#define CORE_SOLVE_SURFACE_SAMPLES_H_

#include <array>
#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/solve/solver.h"

namespace layerpot::core {

// `factor` times the densities of `layers` at the nodes of `given`. They are 0 at nodes that the
// layers' own geometry has dropped.
SolvedProblem::Samples SampleLayers(const BuiltGeometry& given, const LayerPair& layers,
                                    double factor, int threads);

// How one panel of a solution's geometry is shown.
struct PanelLook {
  std::uint32_t condition = 0;
  // The permittivities on its two sides.
  double front = 0;
  double back = 0;
  bool has_charge = true;
  // Cells along each direction.
  std::array<int, 2> steps = {1, 1};
};

absl::StatusOr<SolvedSurface> ShowSurface(const FieldSet& fields,
                                          absl::FunctionRef<PanelLook(std::size_t)> look_of,
                                          int threads);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_SURFACE_SAMPLES_H_
