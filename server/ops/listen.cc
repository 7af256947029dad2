#include "server/ops/listen.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "absl/strings/str_cat.h"

namespace layerpot::ops {
namespace {

bool IsTaken(const transport::Address& address) {
  addrinfo hints = {};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* first = nullptr;
  if (getaddrinfo(address.host.c_str(), absl::StrCat(address.port).c_str(), &hints, &first) != 0) {
    return false;
  }
  bool taken = false;
  for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next) {
    const int probe = socket(entry->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (probe < 0) continue;
    // The closing connections of an earlier server do not count.
    const int yes = 1;
    setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
    taken |= bind(probe, entry->ai_addr, entry->ai_addrlen) != 0 && errno == EADDRINUSE;
    close(probe);
  }
  freeaddrinfo(first);
  return taken;
}

}  // namespace

bool IsLocal(const std::string& host) {
  const std::vector<std::string> hosts = transport::Resolve(host);
  return !hosts.empty() && std::all_of(hosts.begin(), hosts.end(), transport::IsLoopback);
}

absl::StatusOr<std::optional<transport::Address>> CheckListenAddress(const std::string& text,
                                                                     bool may_expose) {
  if (text.empty()) return std::nullopt;
  const std::optional<transport::Address> address = transport::ParseAddress(text);
  // To gRPC, "unix:1" would be a file.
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
  if (IsTaken(*address)) {
    return absl::UnavailableError(absl::StrCat("cannot listen on ", text, ": the port is taken"));
  }
  return address;
}

}  // namespace layerpot::ops
