#include "transport/credential_files.h"

#include <fnmatch.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <openssl/x509.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace layerpot::transport {
namespace {

// A system's whole list of authorities takes about 200 KiB.
constexpr std::size_t kMaxFileBytes = std::size_t{4} << 20;
// gRPC refuses calls with more than 8 KiB of metadata.
constexpr std::size_t kMaxTokenLength = 4096;

absl::Status Bad(const absl::AlphaNum& place, const absl::AlphaNum& cause) {
  // What OpenSSL has queued on this thread would be blamed on its next user.
  ERR_clear_error();
  return absl::InvalidArgumentError(absl::StrCat(place, ": ", cause));
}

absl::StatusOr<std::string> ReadText(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"),
                                                             &std::fclose);
  if (file == nullptr) return Bad(path, std::generic_category().message(errno));
  std::string text;
  std::array<char, 4096> block = {};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    text.append(block.data(), count);
    if (text.size() > kMaxFileBytes) return Bad(path, "too large for credentials (over 4 MiB)");
  }
  if (std::ferror(file.get()) != 0) return Bad(path, std::generic_category().message(errno));
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    return Bad(path, "the file is UTF-16; save it as ASCII or UTF-8");
  }
  return std::string(absl::StripPrefix(text, "\xEF\xBB\xBF"));
}

// Without this, OpenSSL would ask on the terminal.
int NoPassphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

Owned<BIO> OpenText(const std::string& text) {
  return {BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), &BIO_free_all};
}

// All of them, since gRPC would stop at a damaged one in silence.
absl::StatusOr<std::vector<Owned<X509>>> ParseCertificates(const std::string& path,
                                                           const std::string& text) {
  const Owned<BIO> input = OpenText(text);
  std::vector<Owned<X509>> certificates;
  while (X509* next = PEM_read_bio_X509_AUX(input.get(), nullptr, &NoPassphrase, nullptr)) {
    certificates.emplace_back(next, &X509_free);
  }
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE && !text.empty()) {
    return Bad(path, absl::StrCat("certificate ", certificates.size() + 1, " is damaged"));
  }
  if (certificates.empty()) return Bad(path, "the file holds no PEM certificate");
  ERR_clear_error();
  return certificates;
}

// Runs a handshake in memory, in which the server shows `chain`. OpenSSL's queue has the reason for
// a failure.
bool CanShakeHands(const std::vector<Owned<X509>>& chain, EVP_PKEY* key) {
  // More than the longest chain that OpenSSL accepts.
  constexpr std::size_t kFlightBytes = 2 * SSL_MAX_CERT_LIST_DEFAULT;
  const Owned<SSL_CTX> context(SSL_CTX_new(TLS_method()), &SSL_CTX_free);
  const Owned<SSL> client(SSL_new(context.get()), &SSL_free);
  const Owned<SSL> server(SSL_new(context.get()), &SSL_free);
  BIO* client_end = nullptr;
  BIO* server_end = nullptr;
  if (client == nullptr || server == nullptr ||
      BIO_new_bio_pair(&client_end, kFlightBytes, &server_end, kFlightBytes) != 1) {
    return false;
  }
  SSL_set_bio(client.get(), client_end, client_end);
  SSL_set_bio(server.get(), server_end, server_end);
  if (SSL_use_certificate(server.get(), chain.front().get()) != 1 ||
      SSL_use_PrivateKey(server.get(), key) != 1) {
    return false;
  }
  for (std::size_t i = 1; i < chain.size(); ++i) {
    if (SSL_add1_chain_cert(server.get(), chain[i].get()) != 1) return false;
  }
  // TLS takes two flights from each side, and one more if the first key share is declined.
  constexpr int kMaxFlights = 3;
  for (int flight = 0; flight < kMaxFlights; ++flight) {
    SSL_connect(client.get());
    if (ERR_peek_error() != 0) return false;
    if (SSL_accept(server.get()) == 1) return true;
    if (ERR_peek_error() != 0) return false;
  }
  return false;
}

std::string VariableOrEmpty(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ReadTokens(const std::string& path) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  std::vector<std::string> tokens;
  int number = 0;
  for (absl::string_view line : absl::StrSplit(*text, '\n')) {
    ++number;
    for (absl::string_view part : absl::StrSplit(line, '\r')) {
      part = absl::StripAsciiWhitespace(part);
      if (part.empty() || part.front() == '#') continue;
      if (part.size() > kMaxTokenLength ||
          !std::all_of(part.begin(), part.end(), absl::ascii_isgraph)) {
        return Bad(absl::StrCat(path, ":", number),
                   absl::StrCat("a token is up to ", kMaxTokenLength,
                                " visible ASCII characters, with no spaces"));
      }
      tokens.emplace_back(part);
    }
  }
  if (tokens.empty()) return Bad(path, "the file holds no token");
  return tokens;
}

absl::StatusOr<std::string> ReadCertificates(const std::string& path) {
  absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text;
  if (const auto parsed = ParseCertificates(path, *text); !parsed.ok()) return parsed.status();
  return text;
}

absl::StatusOr<std::string> ReadAuthoritiesOfEnvironment() {
  namespace fs = std::filesystem;
  const std::string file = VariableOrEmpty("SSL_CERT_FILE");
  const std::string folders = VariableOrEmpty("SSL_CERT_DIR");
  std::vector<std::string> paths;
  std::error_code error;
  if (!file.empty()) {
    paths.push_back(file);
  } else if (!folders.empty() && fs::exists(X509_get_default_cert_file(), error)) {
    paths.emplace_back(X509_get_default_cert_file());
  }
  for (const absl::string_view folder : absl::StrSplit(folders, ':', absl::SkipEmpty())) {
    for (const fs::directory_entry& entry : fs::directory_iterator(std::string(folder), error)) {
      // OpenSSL looks only at the names that `openssl rehash` makes.
      if (fnmatch("????????.[0-9]*", entry.path().filename().c_str(), 0) == 0 &&
          entry.is_regular_file(error)) {
        paths.push_back(entry.path());
      }
    }
  }
  std::string authorities;
  for (const std::string& path : paths) {
    const absl::StatusOr<std::string> text = ReadCertificates(path);
    if (!text.ok())
      return Bad(path == file ? "SSL_CERT_FILE" : "SSL_CERT_DIR", text.status().message());
    absl::StrAppend(&authorities, *text, "\n");
  }
  // gRPC reads its own variable only if it is given no authorities.
  if (const std::string own = VariableOrEmpty("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH");
      !own.empty() && !authorities.empty()) {
    absl::StrAppend(&authorities, ReadText(own).value_or(""));
  }
  return authorities;
}

absl::StatusOr<Identity> ReadIdentity(const std::string& certificate_path,
                                      const std::string& key_path) {
  const absl::StatusOr<std::string> certificates = ReadText(certificate_path);
  if (!certificates.ok()) return certificates.status();
  const auto chain = ParseCertificates(certificate_path, *certificates);
  if (!chain.ok()) return chain.status();
  const absl::StatusOr<std::string> key_text = ReadText(key_path);
  if (!key_text.ok()) return key_text.status();
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(OpenText(*key_text).get(), nullptr, &NoPassphrase, nullptr),
      &EVP_PKEY_free);
  if (key == nullptr) {
    return Bad(key_path, absl::StrContains(*key_text, "ENCRYPTED")
                             ? "the key has a passphrase; remove it with `openssl pkey`"
                             : "the file holds no PEM private key");
  }
  if (X509_check_private_key(chain->front().get(), key.get()) != 1) {
    return Bad(key_path, "this is not the key of the first certificate in " + certificate_path);
  }
  ERR_clear_error();
  if (!CanShakeHands(*chain, key.get())) {
    const char* reason = ERR_reason_error_string(ERR_peek_error());
    return Bad(certificate_path,
               absl::StrCat("OpenSSL cannot use this certificate for TLS (",
                            reason != nullptr ? reason : "no reason given",
                            "); use a key of P-256 or RSA 2048, signed with SHA-256"));
  }
  return Identity{.certificates = *certificates, .key = *key_text};
}

}  // namespace layerpot::transport
