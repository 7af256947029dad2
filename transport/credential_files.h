// Reads and checks tokens, certificates and keys. gRPC would take a bad file, and then fail each
// handshake without a reason. Errors are INVALID_ARGUMENT, name the file and never quote from it.

#ifndef TRANSPORT_CREDENTIAL_FILES_H_
#define TRANSPORT_CREDENTIAL_FILES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace layerpot::transport {

// One token a line, of visible ASCII characters. Blank lines and those that start with # are
// skipped. Gives at least one.
absl::StatusOr<std::vector<std::string>> ReadTokens(const std::string& path);

// The text of a PEM file with one or more certificates.
absl::StatusOr<std::string> ReadCertificates(const std::string& path);

// The authorities that OpenSSL would trust because of SSL_CERT_FILE and SSL_CERT_DIR, which gRPC
// does not read. Empty if neither is set.
absl::StatusOr<std::string> ReadAuthoritiesOfEnvironment();

// Both in PEM.
struct Identity {
  std::string certificates;
  std::string key;

  bool operator==(const Identity&) const = default;
};

// The key must be unencrypted, and belong to the first certificate. Both must get through a
// handshake under this machine's OpenSSL settings, which refuse short keys and weak signatures.
absl::StatusOr<Identity> ReadIdentity(const std::string& certificate_path,
                                      const std::string& key_path);

}  // namespace layerpot::transport

#endif  // TRANSPORT_CREDENTIAL_FILES_H_
