// Sends surfaces and densities of any size, cut into messages.

#ifndef CLIENT_LIBRARY_UPLOAD_H_
#define CLIENT_LIBRARY_UPLOAD_H_

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "layerpot/field.h"
#include "layerpot/options.h"
#include "layerpot/surface.h"

namespace layerpot::internal {

// Copies piece `index` of `array`, which is empty past its end. Returns whether more pieces follow.
// The four arrays of a mesh share a message, so each gets a quarter of it.
template <typename T>
bool CopyPiece(std::span<const T> array, std::size_t index,
               google::protobuf::RepeatedField<T>* field) {
  constexpr std::size_t kLength = kChunkBytes / 4 / sizeof(T);
  const std::size_t begin = std::min(index * kLength, array.size());
  const std::size_t end = std::min(begin + kLength, array.size());
  field->Add(array.begin() + begin, array.begin() + end);
  return end < array.size();
}

absl::StatusOr<v1::GeometryInfo> UploadSurface(const Connection& connection, const Surface& surface,
                                               const RegisterOptions& options);

absl::StatusOr<v1::DensityInfo> UploadDensity(const Connection& connection,
                                              const std::string& geometry_id,
                                              std::span<const double> values,
                                              const DensityOptions& options);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_UPLOAD_H_
