// How large a surface will be, from the lengths of its input's arrays alone.

#ifndef CORE_GEOMETRY_SIZE_ESTIMATE_H_
#define CORE_GEOMETRY_SIZE_ESTIMATE_H_

#include <cstddef>

#include "core/geometry/surface_input.h"

namespace layerpot::core {

struct SizeEstimate {
  std::size_t patches = 0;
  // The most memory that building the surface takes, beside its input.
  std::size_t peak_bytes = 0;
};

// Takes input that has not been checked. Smoothing and repairs may add patches beyond the estimate.
SizeEstimate EstimateSize(const SurfaceInput& input);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SIZE_ESTIMATE_H_
