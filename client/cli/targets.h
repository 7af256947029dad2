// The points that --targets names, or that --slice and --grid make.

#ifndef CLIENT_CLI_TARGETS_H_
#define CLIENT_CLI_TARGETS_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/lazy_nodes.h"
#include "client/io/lattice.h"

namespace layerpot::cli {

class Targets {
 public:
  // Call this before the geometry is loaded, so that a bad file is found before any long work.
  static absl::StatusOr<Targets> Read(const Arguments& arguments);
  // Makes the points that depend on the geometry. Call it once, before the rest.
  absl::Status Place(const Arguments& arguments, const GeometryInfo& geometry, LazyNodes& nodes);

  // (size, 3).
  std::span<const double> points() const { return points_; }
  std::size_t size() const { return points_.size() / 3; }
  // Present for a slice or a grid.
  const std::optional<io::Lattice>& lattice() const { return lattice_; }

 private:
  std::vector<double> points_;
  std::optional<io::Lattice> lattice_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_TARGETS_H_
