// The settings that Solve and SolveField have in common.

#ifndef SERVER_JOBS_SOLVE_OPTIONS_H_
#define SERVER_JOBS_SOLVE_OPTIONS_H_

#include <algorithm>
#include <climits>
#include <cstddef>
#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "server/cache/cache.h"
#include "server/rpc/limits.h"

namespace layerpot::server {

// From a SolveRequest or a FieldSetup.
template <typename Request, typename Settings>
absl::Status ReadSolveOptions(const Request& request, Settings& settings) {
  if (request.max_iterations() > kMaxIterations) {
    return absl::ResourceExhaustedError(absl::StrCat("max_iterations is ", request.max_iterations(),
                                                     ", but the limit is ", kMaxIterations));
  }
  if (request.max_iterations() > 0)
    settings.max_iterations = static_cast<int>(request.max_iterations());
  if (request.has_tolerance()) settings.tolerance = request.tolerance();
  settings.refine = !request.no_refine();
  settings.max_nodes = request.max_nodes();
  if (request.has_max_refinements()) {
    settings.max_refinements =
        static_cast<int>(std::min<std::uint32_t>(request.max_refinements(), INT_MAX));
  }
  return absl::OkStatus();
}

// What a solve's operator may take: a third of what is free. The rest is for the multipole method
// and GMRES, since a refinement that does not fit is work lost.
inline std::size_t OperatorBytes(const Cache& cache) {
  return (cache.budget() - std::min(cache.budget(), cache.Committed())) / 3;
}

}  // namespace layerpot::server

#endif  // SERVER_JOBS_SOLVE_OPTIONS_H_
