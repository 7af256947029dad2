#include "server/ops/exposure.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"

namespace layerpot::ops {

bool IsLocal(const std::string& host) {
  const std::vector<std::string> hosts = transport::Resolve(host);
  return !hosts.empty() && std::all_of(hosts.begin(), hosts.end(), transport::IsLoopback);
}

absl::StatusOr<std::optional<transport::Address>> CheckListenAddress(const std::string& text,
                                                                     bool may_expose) {
  if (text.empty()) return std::nullopt;
  const std::optional<transport::Address> address = transport::ParseAddress(text);
  if (!address.has_value() || transport::Resolve(address->host).empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", text, "' is not HOST:PORT with a known host and a port from 0 to 65535"));
  }
  if (!may_expose && !IsLocal(address->host)) {
    return absl::InvalidArgumentError(absl::StrCat(
        text,
        " is beyond loopback, and nothing protects it: give --token-file or --tls-cert, "
        "or --insecure (LAYERPOT_INSECURE=1) if the network is trusted"));
  }
  return address;
}

}  // namespace layerpot::ops
