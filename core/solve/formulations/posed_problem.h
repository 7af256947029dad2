// A FieldProblem as the solver takes it: with its densities built, and without its functions.

#ifndef CORE_SOLVE_FORMULATIONS_POSED_PROBLEM_H_
#define CORE_SOLVE_FORMULATIONS_POSED_PROBLEM_H_

#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "core/engine/engine.h"
#include "layerpot/problem.h"

namespace layerpot::core {

// The data of one condition in one field.
struct PosedDatum {
  bool is_constant() const { return density == nullptr && !is_sampled; }

  double constant = 0;
  // On the problem's geometry.
  std::shared_ptr<const BuiltDensity> density = nullptr;
  // True for a function, whose values the solver asks for.
  bool is_sampled = false;
};

struct PosedProblem {
  std::shared_ptr<const BuiltGeometry> geometry;
  // Its Condition::data are not read.
  FieldProblem statement;
  // In their place, for each condition.
  std::vector<std::vector<PosedDatum>> data;
};

// As FieldOptions, with the limits of whoever runs the solver.
struct FieldSettings {
  std::optional<double> tolerance = std::nullopt;
  bool charges_only = false;
  bool refine = true;
  std::size_t max_nodes = 0;
  int max_iterations = 500;
  // These three cut a solve short. Seconds count from its start.
  std::optional<double> time_limit = std::nullopt;
  std::size_t max_operator_bytes = std::numeric_limits<std::size_t>::max();
  std::optional<int> max_refinements = std::nullopt;
  // 0 means one a processor.
  int threads = 1;
  // Whether to give SolvedField::fluxes too, for a problem with a condition on each body.
  bool has_fluxes = false;
  // Whether the solution's densities or its surface will be asked for.
  bool has_samples = false;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_FORMULATIONS_POSED_PROBLEM_H_
