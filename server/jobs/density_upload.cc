#include "server/jobs/density_upload.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/jobs/convert.h"

namespace layerpot::server {

absl::StatusOr<ReceivedDensity> ReceiveDensity(Reader<v1::UploadDensityRequest> read,
                                               GeometryFinder find) {
  ReceivedDensity density;
  const auto add = [&](const v1::UploadDensityRequest& request, bool is_first) {
    if (is_first) {
      absl::StatusOr<GeometryHandle> geometry = find(request.geometry_id());
      if (!geometry.ok()) return geometry.status();
      density.geometry = *std::move(geometry);
      density.options = ToOptions(request.density());
    }
    const auto& values = request.density().values();
    density.values.insert(density.values.end(), values.begin(), values.end());

    const GeometryInfo& surface = density.geometry.geometry->summary();
    const std::size_t most =
        std::max({surface.node_count, surface.vertex_count, surface.face_count});
    if (request.more_follows() && density.values.size() > most) {
      return absl::InvalidArgumentError(absl::StrCat("the density has ", density.values.size(),
                                                     " values or more, but the geometry takes ",
                                                     most, " at most"));
    }
    return absl::OkStatus();
  };
  if (absl::Status status = ReadAll(read, add); !status.ok()) return status;
  return density;
}

}  // namespace layerpot::server
