#include "client/library/connection.h"

#include "absl/strings/str_cat.h"
#include "transport/headers.h"

namespace layerpot::internal {

void Replica::Authorize(grpc::ClientContext& context) const {
  if (token.empty()) return;
  context.AddMetadata(transport::kAuthorizationHeader, transport::kBearer + token);
}

absl::Status Replica::Convert(const grpc::Status& status) const {
  const std::string message = status.error_message();
  const grpc::StatusCode code = status.error_code();
  // The library does not ask about calls that it cancelled, so CANCELLED means a server that stops.
  // A proxy that loses its server resets the stream, which gRPC calls INTERNAL.
  if (code == grpc::StatusCode::UNAVAILABLE || code == grpc::StatusCode::CANCELLED ||
      (code == grpc::StatusCode::INTERNAL && message.starts_with("Received RST_STREAM")) ||
      (code == grpc::StatusCode::UNKNOWN && message == "Stream removed")) {
    return absl::UnavailableError(absl::StrCat("lost ", name, ": ", message));
  }
  if (code == grpc::StatusCode::UNAUTHENTICATED) {
    return absl::UnauthenticatedError(absl::StrCat(name, " refuses this client: ", message));
  }
  return {static_cast<absl::StatusCode>(code), message};
}

absl::Status Replica::BadResponse(const char* cause) const {
  return absl::InternalError(absl::StrCat(name, " broke the protocol: ", cause));
}

absl::Status Connection::Convert(const grpc::Status& status) const {
  if (status.ok()) return absl::OkStatus();
  absl::Status ended = scope_.status();
  return ended.ok() ? replica_.Convert(status) : ended;
}

CallContext::CallContext(const Connection& connection)
    : on_stop_(connection.scope().token(), [this] { TryCancel(); }) {
  connection.replica().Authorize(*this);
  if (const absl::Time deadline = connection.scope().deadline();
      deadline != absl::InfiniteFuture()) {
    // For a server that the cancellation does not reach. Later, so that the scope ends first.
    set_deadline(absl::ToChronoTime(deadline + absl::Milliseconds(100)));
  }
}

}  // namespace layerpot::internal
