#include "server/ops/guard.h"

#include <grpc/grpc.h>
#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/synchronization/mutex.h"
#include "transport/credential_files.h"
#include "transport/headers.h"
#include "transport/peer.h"

namespace layerpot::ops {
namespace {

// Tokens are compared by their hashes, so that the time taken tells nothing, not even a length.
using Digest = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

Digest Hash(absl::string_view token) {
  Digest digest = {};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return digest;
}

struct Secrets {
  transport::Identity identity;
  std::string client_authorities;
  std::vector<Digest> tokens;

  bool operator==(const Secrets&) const = default;
};

absl::StatusOr<Secrets> ReadSecrets(const SecurityOptions& options) {
  Secrets secrets;
  if (!options.tls_cert.empty()) {
    const auto identity = transport::ReadIdentity(options.tls_cert, options.tls_key);
    if (!identity.ok()) return identity.status();
    secrets.identity = *identity;
  }
  if (!options.tls_client_ca.empty()) {
    const auto authorities = transport::ReadCertificates(options.tls_client_ca);
    if (!authorities.ok()) return authorities.status();
    secrets.client_authorities = *authorities;
  }
  if (!options.token_file.empty()) {
    const auto tokens = transport::ReadTokens(options.token_file);
    if (!tokens.ok()) return tokens.status();
    for (const std::string& token : *tokens) secrets.tokens.push_back(Hash(token));
  }
  return secrets;
}

absl::string_view View(const grpc_slice& slice) {
  return {reinterpret_cast<const char*>(GRPC_SLICE_START_PTR(slice)), GRPC_SLICE_LENGTH(slice)};
}

absl::string_view FindHeader(std::span<const grpc_metadata> headers, absl::string_view name) {
  for (const grpc_metadata& header : headers) {
    if (View(header.key) == name) return View(header.value);
  }
  return {};
}

// `authorization` starts with the scheme of bearer tokens.
absl::string_view TokenOf(absl::string_view authorization) {
  return absl::StripAsciiWhitespace(
      authorization.substr(absl::string_view(transport::kBearer).size()));
}

// gRPC's C++ classes check no metadata without TLS, and renew no certificates. Its C API does both.
class CoreCredentials final : public grpc::ServerCredentials {
 public:
  explicit CoreCredentials(const std::function<grpc_server_credentials*()>& create)
      : credentials_(create(), &grpc_server_credentials_release) {}

 private:
  // The processor is already set.
  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {}

  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), credentials_.get());
  }

  std::unique_ptr<grpc_server_credentials, void (*)(grpc_server_credentials*)> credentials_;
};

}  // namespace

bool IsHealthMethod(std::string_view method) {
  return method == "/grpc.health.v1.Health/Check" || method == "/grpc.health.v1.Health/Watch";
}

class Guard::State {
 public:
  State(SecurityOptions options, OnRefusal on_refusal)
      : options_(std::move(options)), on_refusal_(std::move(on_refusal)) {}

  absl::StatusOr<bool> Reload() {
    absl::StatusOr<Secrets> secrets = ReadSecrets(options_);
    if (!secrets.ok()) return secrets.status();
    const absl::MutexLock lock(&mutex_);
    if (*secrets == secrets_) return false;
    secrets_ = *std::move(secrets);
    fetched_ = false;
    return true;
  }

  // As from `--token-file <(command)`. It cannot be read twice.
  bool ReadsAPipe() const {
    const std::array paths = {options_.tls_cert, options_.tls_key, options_.tls_client_ca,
                              options_.token_file};
    return std::any_of(paths.begin(), paths.end(), [](const std::string& path) {
      std::error_code ignored;
      return std::filesystem::is_fifo(path, ignored);
    });
  }

  const SecurityOptions& options() const { return options_; }

  grpc_server_credentials* CreateCredentials() {
    // A certificate is verified if there is one, and required by Check: health probes have none.
    const auto request = options_.tls_client_ca.empty()
                             ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                             : GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* credentials =
        options_.tls_cert.empty()
            ? grpc_insecure_server_credentials_create()
            : grpc_ssl_server_credentials_create_with_options(
                  grpc_ssl_server_credentials_create_options_using_config_fetcher(request, &Fetch,
                                                                                  this));
    if (!options_.tls_client_ca.empty() || !options_.token_file.empty()) {
      grpc_server_credentials_set_auth_metadata_processor(
          credentials, {.process = &Process, .destroy = nullptr, .state = this});
    }
    return credentials;
  }

 private:
  // Before each handshake.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* state, grpc_ssl_server_certificate_config** config) {
    State& self = *static_cast<State*>(state);
    const absl::MutexLock lock(&self.mutex_);
    if (std::exchange(self.fetched_, true)) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const Secrets secrets = self.secrets_;
    const grpc_ssl_pem_key_cert_pair pair = {.private_key = secrets.identity.key.c_str(),
                                             .cert_chain = secrets.identity.certificates.c_str()};
    // gRPC insists on authorities even if it is to ask no client for a certificate.
    const std::string& authorities = secrets.client_authorities.empty()
                                         ? secrets.identity.certificates
                                         : secrets.client_authorities;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  // Before each call.
  static void Process(void* state, grpc_auth_context* peer, const grpc_metadata* metadata,
                      std::size_t count, grpc_process_auth_metadata_done_cb done, void* call) {
    State& self = *static_cast<State*>(state);
    const std::span headers(metadata, count);
    const std::string method(FindHeader(headers, ":path"));
    const char* refusal =
        IsHealthMethod(method)
            ? nullptr
            : self.Check(peer, FindHeader(headers, transport::kAuthorizationHeader));
    if (refusal != nullptr) self.on_refusal_(method, refusal);
    done(call, nullptr, 0, nullptr, 0,
         refusal == nullptr ? GRPC_STATUS_OK : GRPC_STATUS_UNAUTHENTICATED, refusal);
  }

  // The reason for a refusal, or null.
  const char* Check(const grpc_auth_context* peer, absl::string_view authorization) {
    if (!options_.tls_client_ca.empty()) {
      grpc_auth_property_iterator certificates =
          grpc_auth_context_find_properties_by_name(peer, GRPC_X509_PEM_CERT_PROPERTY_NAME);
      if (grpc_auth_property_iterator_next(&certificates) == nullptr) {
        return "a client certificate is required";
      }
    }
    if (options_.token_file.empty()) return nullptr;
    if (!absl::StartsWithIgnoreCase(authorization, transport::kBearer))
      return "a bearer token is required";
    const Digest given = Hash(TokenOf(authorization));
    bool known = false;
    const absl::ReaderMutexLock lock(&mutex_);
    for (const Digest& token : secrets_.tokens) {
      known |= CRYPTO_memcmp(token.data(), given.data(), given.size()) == 0;
    }
    return known ? nullptr : "the bearer token is not accepted";
  }

  const SecurityOptions options_;
  const OnRefusal on_refusal_;
  absl::Mutex mutex_;
  Secrets secrets_ ABSL_GUARDED_BY(mutex_);
  // Whether gRPC has the present certificates.
  bool fetched_ ABSL_GUARDED_BY(mutex_) = false;
};

absl::StatusOr<std::unique_ptr<Guard>> Guard::Create(const SecurityOptions& options,
                                                     OnRefusal on_refusal) {
  if (options.tls_cert.empty() != options.tls_key.empty()) {
    return absl::InvalidArgumentError("--tls-cert and --tls-key must be given together");
  }
  if (options.tls_cert.empty() && !options.tls_client_ca.empty()) {
    return absl::InvalidArgumentError("--tls-client-ca needs --tls-cert and --tls-key");
  }
  auto state = std::make_unique<State>(options, std::move(on_refusal));
  if (const absl::StatusOr<bool> loaded = state->Reload(); !loaded.ok()) return loaded.status();
  return std::unique_ptr<Guard>(new Guard(std::move(state)));
}

Guard::Guard(std::unique_ptr<State> state) : state_(std::move(state)) {}

Guard::~Guard() = default;

std::shared_ptr<grpc::ServerCredentials> Guard::Credentials() {
  return std::make_shared<CoreCredentials>([this] { return state_->CreateCredentials(); });
}

std::string Guard::Identify(const grpc::ServerContext& context) const {
  const std::string peer = context.peer();
  if (!peer.starts_with("ipv")) return "";
  if (!state_->options().tls_client_ca.empty()) {
    const auto found = context.auth_context()->FindPropertyValues(GRPC_X509_PEM_CERT_PROPERTY_NAME);
    if (!found.empty()) return {found[0].data(), found[0].size()};
  }
  const auto header = context.client_metadata().find(transport::kAuthorizationHeader);
  if (!state_->options().token_file.empty() && header != context.client_metadata().end())
    return std::string(TokenOf({header->second.data(), header->second.size()}));
  // Such as "ipv4:127.0.0.1:40000" or "ipv6:%5B::1%5D:40000".
  return transport::IsLoopbackPeer(peer) ? peer : peer.substr(0, peer.rfind(':'));
}

absl::StatusOr<bool> Guard::Reload() {
  if (state_->ReadsAPipe()) return false;
  return state_->Reload();
}

}  // namespace layerpot::ops
