// Finds the body that each face of the meshes is in. The server numbers bodies after its repairs,
// and tells them for nodes only.

#ifndef CLIENT_CLI_FACE_BODIES_H_
#define CLIENT_CLI_FACE_BODIES_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/regions.h"

namespace layerpot::cli {

absl::StatusOr<std::vector<std::uint32_t>> FindFaceBodies(const Regions& regions, LazyNodes& nodes);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_FACE_BODIES_H_
