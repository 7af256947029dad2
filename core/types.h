// What the engine takes and returns beside the public types.

#ifndef CORE_TYPES_H_
#define CORE_TYPES_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "layerpot/field.h"
#include "layerpot/surface.h"

namespace layerpot::core {

struct Node {
  std::array<double, 3> point = {};
  std::array<double, 3> normal = {};
  double weight = 0;
  // -1 on the unit sphere.
  double mean_curvature = 0;
  std::uint32_t body = 0;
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

}  // namespace layerpot::core

#endif  // CORE_TYPES_H_
