// The answer to a problem of flow, as a SolvedProblem.

#ifndef CORE_SOLVE_STOKES_FLOW_SOLUTION_H_
#define CORE_SOLVE_STOKES_FLOW_SOLUTION_H_

#include <cstdint>
#include <memory>

#include "core/solve/regions/region_solve.h"
#include "core/solve/solver.h"

namespace layerpot::core {

// As SolutionOf.
std::shared_ptr<const SolvedProblem> FlowSolutionOf(const RegionSolve& solve, SolveReport report,
                                                    std::uint64_t samples);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_STOKES_FLOW_SOLUTION_H_
