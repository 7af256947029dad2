// Names for content: a prefix with a version, and a SHA-256 in hexadecimal.
//
// What is hashed is a sequence of records, each a name and a payload with their lengths in bytes in
// front. Lengths are 64-bit, indices 32-bit and reals IEEE doubles, all little-endian, with -0 as
// 0. An option at its default has no record. So a release that adds an option gives it a new name,
// and no existing id changes. Users keep ids in scripts: never change a record.

#ifndef SERVER_CACHE_CONTENT_ID_H_
#define SERVER_CACHE_CONTENT_ID_H_

#include <span>
#include <string>

#include "core/evaluate/settings.h"
#include "core/geometry/surface_input.h"
#include "core/solve/formulations/posed_problem.h"
#include "core/solve/formulations/problem.h"
#include "core/solve/solver.h"

namespace layerpot::server {

inline constexpr char kGeometryIdPrefix[] = "g1-";
inline constexpr char kDensityIdPrefix[] = "d1-";
inline constexpr char kSolutionIdPrefix[] = "s1-";

std::string GeometryId(const core::SurfaceInput& input);

std::string DensityId(const std::string& geometry_id, std::span<const double> values,
                      const DensityOptions& options);

std::string ConstantDensityId(const std::string& geometry_id, double value);

// For the server's own keys only.
std::string TargetsId(std::span<const double> targets);

// The start of the ids of all solutions that one request may have. The ids of the data name their
// geometry too. What only cuts refinement short is left out.
std::string SolutionFamily(std::span<const std::string> data_ids,
                           const core::SolveSettings& options);
// `density_ids` names the densities among the problem's data, in their order. Sampled data count by
// their places alone: their values are in a solution's fingerprint.
std::string SolutionFamily(const std::string& geometry_id, const core::PosedProblem& problem,
                           std::span<const std::string> density_ids,
                           const core::FieldSettings& options);
std::string SolutionId(const std::string& family, const core::SolvedProblem& solution);

}  // namespace layerpot::server

#endif  // SERVER_CACHE_CONTENT_ID_H_
