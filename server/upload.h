// Joins the messages of an upload. The engine checks what they add up to.

#ifndef SERVER_UPLOAD_H_
#define SERVER_UPLOAD_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/geometry/surface_input.h"
#include "core/types.h"
#include "layerpot/v1/density.pb.h"
#include "layerpot/v1/geometry.pb.h"
#include "server/registry.h"

namespace layerpot::server {

// Fills in the next message. Returns false once the stream has ended or broken.
template <typename Request>
using Reader = absl::FunctionRef<bool(Request*)>;

using GeometryFinder = absl::FunctionRef<absl::StatusOr<GeometryHandle>(const std::string& id)>;

struct ReceivedDensity {
  GeometryHandle geometry;
  DensityOptions options;
  std::vector<double> values;
};

// Both fail unless the stream ends right after the message that says it is the last.
absl::StatusOr<core::SurfaceInput> ReceiveSurface(Reader<v1::RegisterGeometryRequest> read);
absl::StatusOr<ReceivedDensity> ReceiveDensity(Reader<v1::UploadDensityRequest> read,
                                               GeometryFinder find);

}  // namespace layerpot::server

#endif  // SERVER_UPLOAD_H_
