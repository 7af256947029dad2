// The way to one server.

#ifndef CLIENT_LIBRARY_CONNECTION_H_
#define CLIENT_LIBRARY_CONNECTION_H_

#include <grpcpp/channel.h>
#include <grpcpp/support/status.h>

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "layerpot/client.h"
#include "layerpot/v1/service.grpc.pb.h"

namespace layerpot::internal {

// Arrays are sent in messages of about this size, at which gRPC is fastest.
inline constexpr std::size_t kChunkBytes = std::size_t{1} << 20;

// Thread-safe.
class Connection {
 public:
  // Connects to the first of HOST:PORT[,HOST:PORT...] at which a Layerpot server answers.
  static absl::StatusOr<std::shared_ptr<const Connection>> Open(std::string_view addresses,
                                                                const ConnectOptions& options);

  // `name` is what messages call the server.
  Connection(const std::shared_ptr<grpc::Channel>& channel, std::string name);

  v1::LayerpotService::Stub& stub() const { return *stub_; }

  // The status of a call on this connection, as the library's users see it.
  absl::Status Convert(const grpc::Status& status) const;

  // The error for a response that breaks the API's contract.
  absl::Status BadResponse(const char* cause) const;

 private:
  std::unique_ptr<v1::LayerpotService::Stub> stub_;
  std::string name_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_CONNECTION_H_
