// Checks a problem, and says which condition holds on each patch.

#ifndef CORE_SOLVE_REGIONS_CONDITIONS_H_
#define CORE_SOLVE_REGIONS_CONDITIONS_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/solve/formulations/posed_problem.h"
#include "core/solve/tiles/layout.h"

namespace layerpot::core {

inline constexpr int kRigidMotions = Fluid::kRigidMotions;

// A problem that has passed the checks that need no search of its surface.
struct CheckedProblem {
  // INVALID_ARGUMENT names the condition, and the face where there is one.
  static absl::StatusOr<CheckedProblem> Create(PosedProblem posed);

  const PanelSurface& surface() const;
  const FieldProblem& statement() const { return posed.statement; }
  // Those of a datum, and of the unknown. A *row* is one component of one field.
  int components() const { return statement().fluid ? Fluid::kDensityComponents : 1; }
  std::size_t row_count() const { return field_count * components(); }
  // The datum of a condition in a row, and its place among that condition's data.
  PosedDatum DatumOf(std::size_t condition, std::size_t row) const;
  std::size_t DatumIndex(std::size_t condition, std::size_t row) const {
    return row % posed.data[condition].size();
  }
  // Problems on one geometry with the same key have the same Arrangement.
  std::string LayoutKey() const;

  PosedProblem posed;
  ProblemLayout layout;
  std::size_t field_count = 1;
  // For a capacitance problem: the condition that is at 1 in each field.
  std::vector<std::size_t> driven;
};

absl::Status CheckOptions(const FieldSettings& settings);
// Whether the solution can give what FieldSettings::has_samples asks for.
absl::Status CheckSamples(const FieldProblem& statement, const FieldSettings& settings);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_CONDITIONS_H_
