// Where the server may listen.

#ifndef SERVER_OPS_EXPOSURE_H_
#define SERVER_OPS_EXPOSURE_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "transport/address.h"

namespace layerpot::ops {

// Whether all addresses of a host are loopback addresses.
bool IsLocal(const std::string& host);

// Parses HOST:PORT, or gives nothing for an empty text. INVALID_ARGUMENT if it is malformed, or
// beyond loopback without `may_expose`.
absl::StatusOr<std::optional<transport::Address>> CheckListenAddress(const std::string& text,
                                                                     bool may_expose);

}  // namespace layerpot::ops

#endif  // SERVER_OPS_EXPOSURE_H_
