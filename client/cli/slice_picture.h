// A picture of the results on a slice: a panel for each field and for the size of its gradient,
// with the surface's outline. A flow has its speed with streamlines, and its pressure.

#ifndef CLIENT_CLI_SLICE_PICTURE_H_
#define CLIENT_CLI_SLICE_PICTURE_H_

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/io/lattice.h"
#include "client/plot/heatmap.h"
#include "layerpot/client.h"

namespace layerpot::cli {

class SlicePicture {
 public:
  // Call this before the evaluation: it fails if the picture cannot be drawn.
  static absl::StatusOr<SlicePicture> Create(const Arguments& arguments, const Geometry& geometry,
                                             const io::Lattice& lattice,
                                             std::vector<std::string> fields);

  // The bytes of a PNG file.
  absl::StatusOr<std::string> Draw(const Results& results) const;

 private:
  // The part of each velocity of flow `k` that lies in the plane, or NaN.
  std::vector<plot::Point> InPlane(const Results& results, std::size_t k) const;

  std::string title_;
  std::optional<Fluid> fluid_;
  // The directions across the picture and up it.
  std::array<io::Point3, 2> axes_ = {};
  std::vector<std::string> fields_;
  double tolerance_ = 0;
  double diameter_ = 0;
  // A panel without values.
  plot::Heatmap blank_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_SLICE_PICTURE_H_
