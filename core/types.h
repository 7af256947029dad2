// The options that the engine takes and the summaries that it returns.

#ifndef CORE_TYPES_H_
#define CORE_TYPES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/geometry/surface_summary.h"

namespace layerpot::core {

struct Node {
  std::array<double, 3> point = {};
  std::array<double, 3> normal = {};
  double weight = 0;
  // -1 on the unit sphere.
  double mean_curvature = 0;
  std::uint32_t body = 0;
};

enum class DensityLocation { kNodes, kVertices, kFaces };

// Which edges a density is stitched across: those whose jump looks like interpolation error, all,
// or none.
enum class Continuity { kAuto, kContinuous, kPerPatch };

struct DensityOptions {
  DensityLocation location = DensityLocation::kNodes;
  Continuity continuity = Continuity::kAuto;
};

struct DensitySummary {
  double max_abs = 0;
  // Estimated interpolation error over `max_abs`.
  double relative_error = 0;
  // Edges between two patches, by what the density does across them.
  std::size_t continuous_edge_count = 0;
  std::size_t jump_edge_count = 0;
};

// The limit that a target on the surface gets. The exterior is the side that the normal points to.
enum class Side { kAverage, kExterior, kInterior };

// How the patches near a target are integrated.
enum class Method {
  // Keeps the tolerance.
  kAuto,
  // The scheme of quaternion/quaternion_sum.h. Its error follows Results::fit_residual, and the
  // tolerance governs the other patches only.
  kQuaternion,
};

// How distant panels are summed. kAuto takes the direct sum on a small surface or for a small job,
// and the multipole method otherwise. The other two are for tests and benchmarks.
enum class FarMethod { kAuto, kDirect, kMultipole };

struct EvaluateOptions {
  // From 1e-12 to 1e-3.
  double tolerance = 1e-9;
  bool gradient = false;
  Side side = Side::kAverage;
  Method method = Method::kAuto;
  // The most threads to use. 0 means one a processor.
  int threads = 1;
  FarMethod far_method = FarMethod::kAuto;
  // The targets of the whole job, if this batch is a part of one.
  std::size_t job_size = 0;
};

// If several apply, the last one is given.
enum class TargetStatus : std::uint8_t {
  kFine,
  kOnSurface,
  kClaimed,
  kGradientUnbounded,
  kToleranceMissed,
  // Not in the domain of a solution. The results are 0.
  kOutsideDomain,
};

struct Results {
  // (targets, fields).
  std::vector<double> values;
  // (targets, fields, 3), or empty if not asked for.
  std::vector<double> gradients;
  // (targets).
  std::vector<TargetStatus> statuses;
  // With Method::kQuaternion, the largest residual of the fits that these targets used, over the
  // field's scale. A target whose fits may leave fewer than two digits is kToleranceMissed.
  double fit_residual = 0;
};

}  // namespace layerpot::core

#endif  // CORE_TYPES_H_
