// Where the server may listen.

#ifndef SERVER_OPS_LISTEN_H_
#define SERVER_OPS_LISTEN_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "transport/address.h"

namespace layerpot::ops {

// Whether all addresses of a host are loopback addresses.
bool IsLocal(const std::string& host);

// Parses HOST:PORT, or gives nothing for an empty text. INVALID_ARGUMENT if it is malformed, or
// beyond loopback without `may_expose`. UNAVAILABLE if the port is taken on any of the host's
// addresses, where gRPC would make do with the others.
absl::StatusOr<std::optional<transport::Address>> CheckListenAddress(const std::string& text,
                                                                     bool may_expose);

}  // namespace layerpot::ops

#endif  // SERVER_OPS_LISTEN_H_
