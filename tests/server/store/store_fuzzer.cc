// Reads the input as a file of the store: as it is, and with a checksum that fits it.

#include <openssl/sha.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "server/store/store.h"

namespace layerpot::server {
namespace {

void Require(bool ok) {
  if (!ok) std::abort();
}

// Returns whether the reader accepts the file's frame.
bool Read(const std::string& bytes) {
  static const int file = memfd_create("store", 0);
  Require(ftruncate(file, 0) == 0 &&
          pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));

  StoreFileReader reader(file);
  absl::StatusOr<bool> has_next = true;
  for (std::string request; has_next.value_or(false);) has_next = reader.NextRequest(request);
  v1::GeometryInfo info;
  const bool has_info = has_next.ok() && info.ParseFromString(reader.info());
  const absl::Status status = ReadStoredSurface(file, has_info ? info.id() : "").status();
  Require(status.ok() ? has_info : absl::IsDataLoss(status) || absl::IsUnimplemented(status));
  return has_next.ok();
}

void Fuzz(const std::string& bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest = {};
  std::string sealed = bytes.substr(0, bytes.size() - std::min(bytes.size(), digest.size()));
  SHA256(reinterpret_cast<const unsigned char*>(sealed.data()), sealed.size(), digest.data());
  sealed.append(digest.begin(), digest.end());
  Read(sealed);
  if (bytes != sealed) Require(!Read(bytes));
}

}  // namespace
}  // namespace layerpot::server

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  layerpot::server::Fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
