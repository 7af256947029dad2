// A geometry's nodes, which only some commands need.

#ifndef CLIENT_CLI_LAZY_NODES_H_
#define CLIENT_CLI_LAZY_NODES_H_

#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "layerpot/client.h"

namespace layerpot::cli {

class LazyNodes {
 public:
  explicit LazyNodes(Geometry geometry) : geometry_(std::move(geometry)) {}

  // Asks the server on the first call.
  const absl::StatusOr<Nodes>& Get() {
    if (!nodes_.has_value()) nodes_ = geometry_.ReadNodes();
    return *nodes_;
  }

 private:
  Geometry geometry_;
  std::optional<absl::StatusOr<Nodes>> nodes_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_LAZY_NODES_H_
