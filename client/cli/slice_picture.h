// A picture of the results on a slice: a panel for each field and for the size of its gradient,
// with the surface's outline.

#ifndef CLIENT_CLI_SLICE_PICTURE_H_
#define CLIENT_CLI_SLICE_PICTURE_H_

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
  std::string title_;
  std::vector<std::string> fields_;
  double tolerance_ = 0;
  double diameter_ = 0;
  // A panel without values.
  plot::Heatmap blank_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_SLICE_PICTURE_H_
