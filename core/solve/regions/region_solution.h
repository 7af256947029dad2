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

// What the solutions of all formulations need.
SolvedProblem::Verdict VerdictOf(const RegionSolve& solve, SolveReport report,
                                 std::uint64_t samples);
// The relative error that does not fade with the distance from the surface.
double LastingError(const RegionSolve& solve);
// Of an answer, once it has been handed to the engine.
std::size_t BytesWithLayers(const Answer& answer);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_REGION_SOLUTION_H_
