// The points that --targets names.

#ifndef CLIENT_CLI_TARGETS_H_
#define CLIENT_CLI_TARGETS_H_

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/lazy_nodes.h"
#include "client/io/read.h"

namespace layerpot::cli {

class Targets {
 public:
  // Call this before the geometry is loaded, so that a bad file is found before any long work.
  static absl::StatusOr<Targets> Read(const std::string& source) {
    Targets targets;
    if (source == "nodes") return targets;
    absl::StatusOr<std::vector<double>> points = io::ReadTargets(source);
    if (!points.ok()) return points.status();
    targets.points_ = *std::move(points);
    return targets;
  }

  // (n, 3), valid as long as this and `nodes` are.
  absl::StatusOr<std::span<const double>> Points(LazyNodes& nodes) const {
    if (points_.has_value()) return std::span(*points_);
    if (!nodes.Get().ok()) return nodes.Get().status();
    return std::span(nodes.Get()->points);
  }

 private:
  // Absent for the surface's own nodes.
  std::optional<std::vector<double>> points_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_TARGETS_H_
