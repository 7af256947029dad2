#include "server/store/store_file.h"

#include <openssl/evp.h>
#include <openssl/sha.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

constexpr std::string_view kMagic = "LAYERPOT";
constexpr std::uint32_t kVersion = 1;

constexpr std::uint32_t kRequestRecord = 1;
constexpr std::uint32_t kInfoRecord = 2;

constexpr std::size_t kWordBytes = 4;

std::string ToWord(std::uint32_t value) {
  std::string bytes(kWordBytes, '\0');
  for (std::size_t i = 0; i < kWordBytes; ++i) bytes[i] = static_cast<char>(value >> (8 * i));
  return bytes;
}

std::uint32_t WordAt(const std::string& bytes, std::size_t offset) {
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < kWordBytes; ++i)
    value |= std::uint32_t{static_cast<unsigned char>(bytes[offset + i])} << (8 * i);
  return value;
}

}  // namespace

class Checksum {
 public:
  Checksum() {
    Require(context_ != nullptr && EVP_DigestInit_ex(context_.get(), EVP_sha256(), nullptr) == 1);
  }

  void Add(std::string_view bytes) {
    Require(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()) == 1);
  }

  // Of all bytes so far. It then starts again.
  std::string Take() {
    std::string digest(SHA256_DIGEST_LENGTH, '\0');
    auto* const bytes = reinterpret_cast<unsigned char*>(digest.data());
    Require(EVP_DigestFinal_ex(context_.get(), bytes, nullptr) == 1 &&
            EVP_DigestInit_ex(context_.get(), EVP_sha256(), nullptr) == 1);
    return digest;
  }

 private:
  static void Require(bool ok) {
    if (!ok) throw std::runtime_error("OpenSSL cannot compute SHA-256");
  }

  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context_{EVP_MD_CTX_new(),
                                                                   &EVP_MD_CTX_free};
};

absl::Status FileError(const std::string& action, int error) {
  const bool is_exhausted = error == ENOSPC || error == EDQUOT || error == EFBIG ||
                            error == EMFILE || error == ENFILE || error == ENOMEM;
  return {is_exhausted ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
          absl::StrCat("cannot ", action, ": ", std::generic_category().message(error))};
}

StoreFileWriter::StoreFileWriter(int file) : file_(file), checksum_(std::make_unique<Checksum>()) {
  Write(std::string(kMagic) + ToWord(kVersion));
}

StoreFileWriter::~StoreFileWriter() = default;

void StoreFileWriter::Write(std::string_view bytes) {
  checksum_->Add(bytes);
  while (status_.ok() && !bytes.empty()) {
    const ssize_t written = write(file_, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (const int error = errno; error != EINTR) {
      status_ = FileError("write to the store", error);
    }
  }
}

void StoreFileWriter::WriteRecord(std::uint32_t type, std::string_view payload) {
  Write(ToWord(type) + ToWord(payload.size()));
  Write(payload);
}

void StoreFileWriter::AddRequest(std::string_view request) { WriteRecord(kRequestRecord, request); }

absl::Status StoreFileWriter::Finish(std::string_view info) {
  WriteRecord(kInfoRecord, info);
  Write(checksum_->Take());
  return status_;
}

StoreFileReader::StoreFileReader(int file) : file_(file), checksum_(std::make_unique<Checksum>()) {}

StoreFileReader::~StoreFileReader() = default;

absl::Status StoreFileReader::Read(std::size_t size, std::string& bytes) {
  const auto cut_off = [this] {
    return absl::DataLossError(absl::StrCat("the file ends too early, at byte ", size_));
  };
  if (size > size_ - offset_) return cut_off();
  bytes.resize(size);
  for (std::size_t done = 0; done < size;) {
    const ssize_t count =
        pread(file_, &bytes[done], size - done, static_cast<off_t>(offset_ + done));
    if (count == 0) return cut_off();
    if (count > 0) {
      done += count;
    } else if (const int error = errno; error != EINTR) {
      return FileError("read from the store", error);
    }
  }
  offset_ += size;
  checksum_->Add(bytes);
  return absl::OkStatus();
}

absl::Status StoreFileReader::ReadHeader() {
  struct stat facts = {};
  if (fstat(file_, &facts) != 0) {
    const int error = errno;
    return FileError("read from the store", error);
  }
  if (!S_ISREG(facts.st_mode)) return absl::DataLossError("it is not a regular file");
  size_ = facts.st_size;
  std::string header;
  if (absl::Status status = Read(kMagic.size() + kWordBytes, header); !status.ok()) return status;
  if (!header.starts_with(kMagic))
    return absl::DataLossError("the file does not start with LAYERPOT");
  if (const std::uint32_t version = WordAt(header, kMagic.size()); version != kVersion) {
    return absl::UnimplementedError(absl::StrCat("the file has version ", version,
                                                 ", but this server reads version ", kVersion));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::uint32_t> StoreFileReader::ReadRecord(std::string& payload) {
  const std::uint64_t start = offset_;
  std::string head;
  if (absl::Status status = Read(2 * kWordBytes, head); !status.ok()) return status;
  const std::uint32_t type = WordAt(head, 0);
  const std::uint32_t size = WordAt(head, kWordBytes);
  if ((type != kRequestRecord && type != kInfoRecord) || size > kMaxRequestBytes) {
    return absl::DataLossError(
        absl::StrCat("the record at byte ", start, " has type ", type, " and length ", size));
  }
  if (absl::Status status = Read(size, payload); !status.ok()) return status;
  return type;
}

absl::Status StoreFileReader::ReadEnd() {
  const std::string expected = checksum_->Take();
  std::string found;
  if (absl::Status status = Read(expected.size(), found); !status.ok()) return status;
  if (found != expected) return absl::DataLossError("the file does not match its checksum");
  if (offset_ != size_) return absl::DataLossError("the file goes on after its checksum");
  return absl::OkStatus();
}

absl::StatusOr<bool> StoreFileReader::NextRequest(std::string& request) {
  if (offset_ == 0) {
    if (absl::Status status = ReadHeader(); !status.ok()) return status;
  }
  const absl::StatusOr<std::uint32_t> type = ReadRecord(request);
  if (!type.ok()) return type.status();
  if (*type == kRequestRecord) return true;
  if (absl::Status status = ReadEnd(); !status.ok()) return status;
  info_ = std::move(request);
  return false;
}

}  // namespace layerpot::server
