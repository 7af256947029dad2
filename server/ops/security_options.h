// Who may call the server, and whether calls are encrypted.

#ifndef SERVER_OPS_SECURITY_OPTIONS_H_
#define SERVER_OPS_SECURITY_OPTIONS_H_

#include <string>

namespace layerpot::ops {

// Paths, of which an empty one turns its part off.
struct SecurityOptions {
  // The server's PEM certificate chain and key.
  std::string tls_cert = {};
  std::string tls_key = {};
  // Clients need a certificate from one of these authorities.
  std::string tls_client_ca = {};
  // Clients need one of these tokens.
  std::string token_file = {};
};

}  // namespace layerpot::ops

#endif  // SERVER_OPS_SECURITY_OPTIONS_H_
