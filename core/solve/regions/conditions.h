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

// A problem that has passed the checks that need no search of its surface.
struct CheckedProblem {
  // INVALID_ARGUMENT names the condition, and the face where there is one.
  static absl::StatusOr<CheckedProblem> Create(PosedProblem posed);

  const PanelSurface& surface() const;
  const FieldProblem& statement() const { return posed.statement; }
  // The datum of a condition in a field, and its place among that condition's data.
  PosedDatum DatumOf(std::size_t condition, std::size_t field) const;
  std::size_t DatumIndex(std::size_t condition, std::size_t field) const {
    return posed.data[condition].size() > 1 ? field : 0;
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

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_CONDITIONS_H_
