// Joins the messages of an upload. The engine checks what they add up to.

#ifndef SERVER_RPC_UPLOAD_H_
#define SERVER_RPC_UPLOAD_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "core/geometry/surface_input.h"
#include "layerpot/v1/geometry.pb.h"

namespace layerpot::server {

// Fills in the next message. Returns false once the stream has ended or broken.
template <typename Request>
using Reader = absl::FunctionRef<bool(Request*)>;

// Calls `add(request, is_first)` for each message. Fails unless the stream ends right after the
// message that says it is the last.
template <typename Request, typename Add>
absl::Status ReadAll(Reader<Request> read, const Add& add) {
  Request request;
  std::size_t count = 0;
  do {
    if (!read(&request)) {
      return absl::InvalidArgumentError(count == 0
                                            ? "the upload has no message"
                                            : absl::StrCat("the upload was cut off after message ",
                                                           count, ", which has more_follows set"));
    }
    if (absl::Status status = add(request, count++ == 0); !status.ok()) return status;
  } while (request.more_follows());
  if (read(&request)) {
    return absl::InvalidArgumentError(absl::StrCat("the upload goes on after message ", count,
                                                   ": set more_follows in all but the last"));
  }
  return absl::OkStatus();
}

absl::StatusOr<core::SurfaceInput> ReceiveSurface(Reader<v1::RegisterGeometryRequest> read);

}  // namespace layerpot::server

#endif  // SERVER_RPC_UPLOAD_H_
