// Joins the messages of a density's upload, and stops one that outgrows its geometry.

#ifndef SERVER_JOBS_DENSITY_UPLOAD_H_
#define SERVER_JOBS_DENSITY_UPLOAD_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "layerpot/v1/density.pb.h"
#include "server/jobs/registry.h"
#include "server/rpc/upload.h"

namespace layerpot::server {

using GeometryFinder = absl::FunctionRef<absl::StatusOr<GeometryHandle>(const std::string& id)>;

struct ReceivedDensity {
  GeometryHandle geometry;
  DensityOptions options;
  std::vector<double> values;
};

absl::StatusOr<ReceivedDensity> ReceiveDensity(Reader<v1::UploadDensityRequest> read,
                                               GeometryFinder find);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_DENSITY_UPLOAD_H_
