// How a client reaches its servers, and how long its calls may take. Later releases may add members
// at the end of these structs, so initialise them by name.

#ifndef LAYERPOT_OPTIONS_H_
#define LAYERPOT_OPTIONS_H_

#include <optional>
#include <stop_token>
#include <string>

#include "absl/time/time.h"

namespace layerpot {

// Files are PEM. They are read again for new connections, so they may be renewed in place.
struct TlsOptions {
  // The authorities that may sign the server's certificate. If empty, the system's.
  std::string ca_file = {};
  // For mutual TLS: this client's certificate chain and its unencrypted key.
  std::string cert_file = {};
  std::string key_file = {};
  // The name that the server's certificate must bear. If empty, the address's host.
  std::string server_name = {};
};

struct ConnectOptions {
  // How long to wait for a server's first answer. One that refuses the connection fails at once.
  absl::Duration timeout = absl::Seconds(5);
  // If absent, nothing is encrypted.
  std::optional<TlsOptions> tls = std::nullopt;
  // A file whose first token goes with every call. It is read again for new connections.
  std::string token_file = {};
  // How long a call goes on trying after it has lost its servers. Results restart this clock.
  absl::Duration retry_for = absl::Seconds(15);
  // During a call, a server is pinged after this much silence, and is lost after as much again.
  // At least a second.
  absl::Duration keepalive = absl::Seconds(15);
};

// What ends a call early, retries included. The server then stops its work too.
struct CallOptions {
  // For each call. DEADLINE_EXCEEDED after that.
  absl::Duration timeout = absl::InfiniteDuration();
  // For all calls together. Likewise.
  absl::Time deadline = absl::InfiniteFuture();
  // CANCELLED once any thread requests the stop.
  std::stop_token stop = {};
};

struct RegisterOptions {
  // Asks each server to keep the geometry in its store, so that it outlives evictions and restarts.
  bool persist = false;
};

}  // namespace layerpot

#endif  // LAYERPOT_OPTIONS_H_
