#include "transport/credential_files.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace layerpot::transport {
namespace {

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
std::unique_ptr<T, void (*)(T*)> ParsePem(const std::string& text,
                                          T* (*read)(BIO*, T**, pem_password_cb*, void*),
                                          void (*release)(T*)) {
  const std::unique_ptr<BIO, int (*)(BIO*)> input(
      BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), &BIO_free);
  return {read(input.get(), nullptr, &NoPassphrase, nullptr), release};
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
  if (text.ok() && ParsePem(*text, &PEM_read_bio_X509, &X509_free) == nullptr) {
    return Bad(path, "the file holds no PEM certificate");
  }
  return text;
}

absl::StatusOr<Identity> ReadIdentity(const std::string& certificate_path,
                                      const std::string& key_path) {
  const absl::StatusOr<std::string> certificates = ReadCertificates(certificate_path);
  if (!certificates.ok()) return certificates.status();
  const absl::StatusOr<std::string> key_text = ReadText(key_path);
  if (!key_text.ok()) return key_text.status();
  const auto key = ParsePem(*key_text, &PEM_read_bio_PrivateKey, &EVP_PKEY_free);
  if (key == nullptr) {
    return Bad(key_path, absl::StrContains(*key_text, "ENCRYPTED")
                             ? "the key has a passphrase; remove it with `openssl pkey`"
                             : "the file holds no PEM private key");
  }
  const auto certificate = ParsePem(*certificates, &PEM_read_bio_X509, &X509_free);
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return Bad(key_path, "this is not the key of the first certificate in " + certificate_path);
  }
  return Identity{.certificates = *certificates, .key = *key_text};
}

}  // namespace layerpot::transport
