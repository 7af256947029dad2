// The targets that --slice, --grid and --box make.

#ifndef CLIENT_CLI_GRID_H_
#define CLIENT_CLI_GRID_H_

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/lattice.h"
#include "layerpot/surface.h"

namespace layerpot::cli {

struct Slice {
  // Of unit length. Where it lies along a coordinate axis, it points up that axis.
  io::Point3 normal = {0, 0, 1};
  // normal . x in the plane. Without it, the plane passes through the middle of the box.
  std::optional<double> level;

  // The lattice's axis that the normal lies along.
  int flat_axis() const;
};

struct GridBox {
  io::Point3 low = {};
  io::Point3 high = {};
};

struct GridArguments {
  std::optional<Slice> slice;
  // The points along each direction, or along the longest alone. Empty without --grid.
  std::vector<std::size_t> counts;
  // Without it, the surface's box with a margin.
  std::optional<GridBox> box;

  bool is_given() const { return slice.has_value() || !counts.empty(); }
};

// These read the flags' values, and fail with a message for the user.
absl::StatusOr<Slice> ParseSlice(const std::string& text);
absl::StatusOr<std::vector<std::size_t>> ParseGridCounts(const std::string& text);
absl::StatusOr<GridBox> ParseGridBox(const std::string& text);

// The lattice spans the box. A slice along a coordinate plane keeps the axes x, y and z.
absl::StatusOr<io::Lattice> MakeLattice(const GridArguments& grid, const GeometryInfo& geometry);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_GRID_H_
