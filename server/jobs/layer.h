// Finds or builds the density that a message names or holds.

#ifndef SERVER_JOBS_LAYER_H_
#define SERVER_JOBS_LAYER_H_

#include "absl/status/statusor.h"
#include "layerpot/v1/evaluate.pb.h"
#include "server/jobs/registry.h"

namespace layerpot::server {

// The handle is empty if `layer` is.
absl::StatusOr<DensityHandle> ResolveLayer(const v1::Layer& layer, const GeometryHandle& geometry,
                                           Registry& registry, Task& task);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_LAYER_H_
