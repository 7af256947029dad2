// Sends surfaces and densities of any size, cut into messages.

#ifndef CLIENT_LIBRARY_UPLOAD_H_
#define CLIENT_LIBRARY_UPLOAD_H_

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "layerpot/field.h"
#include "layerpot/options.h"
#include "layerpot/surface.h"

namespace layerpot::internal {

absl::StatusOr<v1::GeometryInfo> UploadSurface(const Connection& connection, const Surface& surface,
                                               const RegisterOptions& options);

absl::StatusOr<v1::DensityInfo> UploadDensity(const Connection& connection,
                                              const std::string& geometry_id,
                                              std::span<const double> values,
                                              const DensityOptions& options);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_UPLOAD_H_
