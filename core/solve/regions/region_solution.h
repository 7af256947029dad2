// The answer of a RegionSolve as a SolvedProblem.

#ifndef CORE_SOLVE_REGIONS_REGION_SOLUTION_H_
#define CORE_SOLVE_REGIONS_REGION_SOLUTION_H_

#include <cstdint>
#include <memory>

#include "core/solve/regions/region_solve.h"
#include "core/solve/solver.h"

namespace layerpot::core {

// `samples` is a hash of the sampled data that the answer rests on.
std::shared_ptr<const SolvedProblem> SolutionOf(const RegionSolve& solve, SolveReport report,
                                                std::uint64_t samples);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_REGION_SOLUTION_H_
