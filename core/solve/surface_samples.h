// Values of a solution on its own surface.

#ifndef CORE_SOLVE_SURFACE_SAMPLES_H_
#define CORE_SOLVE_SURFACE_SAMPLES_H_

#include <array>
#include <cstdint>
#include <span>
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
  // The permittivities on its two sides, or 0 where there is no field.
  double front = 0;
  double back = 0;
  bool has_charge = true;
  // Cells along each direction.
  std::array<int, 2> steps = {1, 1};
  // At one potential, with a field on one side only. Its charge then gives that field.
  bool is_solid_conductor = false;
};

// What solid conductors are shown from, with an entry for each field.
struct ConductorData {
  std::span<const LayerPair> layers;
  std::span<const SolvedField> summaries;
};

absl::StatusOr<SolvedSurface> ShowSurface(const FieldSet& fields,
                                          absl::FunctionRef<PanelLook(std::size_t)> look_of,
                                          int threads, const ConductorData& conductors = {});

}  // namespace layerpot::core

#endif  // CORE_SOLVE_SURFACE_SAMPLES_H_
