// The conductors of a capacitance matrix.

#ifndef CLIENT_CLI_CONDUCTORS_H_
#define CLIENT_CLI_CONDUCTORS_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/regions.h"

namespace layerpot::cli {

// One for each of `listed`. If there are none, FastCap's conductors and then the bodies, each less
// the faces that an interface or an earlier conductor has.
absl::StatusOr<std::vector<Region>> FindConductors(std::span<const std::string> listed,
                                                   std::span<const Condition> interfaces,
                                                   const Regions& regions, LazyNodes& nodes);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_CONDUCTORS_H_
