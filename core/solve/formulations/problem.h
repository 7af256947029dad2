// What a solve takes beside the public types.

#ifndef CORE_SOLVE_FORMULATIONS_PROBLEM_H_
#define CORE_SOLVE_FORMULATIONS_PROBLEM_H_

#include <cstddef>
#include <limits>
#include <optional>

#include "layerpot/solve.h"

namespace layerpot::core {

constexpr bool IsInterior(Problem problem) {
  return problem == Problem::kInteriorDirichlet || problem == Problem::kInteriorNeumann;
}
constexpr bool IsDirichlet(Problem problem) {
  return problem == Problem::kInteriorDirichlet || problem == Problem::kExteriorDirichlet;
}

struct SolveSettings {
  Problem problem = Problem::kInteriorDirichlet;
  // From 1e-12 to 1e-3.
  double tolerance = 1e-9;
  bool refine = true;
  // Refinement stops short of either. 0 nodes means DefaultMaxNodes.
  std::size_t max_nodes = 0;
  std::size_t max_operator_bytes = std::numeric_limits<std::size_t>::max();
  // Refinement stops after this many rounds.
  std::optional<int> max_refinements = std::nullopt;
  // For each run of GMRES.
  int max_iterations = 500;
  // 0 means one a processor.
  int threads = 1;
  // No refinement starts that is likely to end after this many seconds.
  std::optional<double> time_limit = std::nullopt;
};

// For a surface that has `nodes` before it is refined.
constexpr std::size_t DefaultMaxNodes(std::size_t nodes) {
  constexpr std::size_t kLeastRoom = 30'000;
  return nodes + (nodes > kLeastRoom ? nodes : kLeastRoom);
}

}  // namespace layerpot::core

#endif  // CORE_SOLVE_FORMULATIONS_PROBLEM_H_
