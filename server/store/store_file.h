// The format of one geometry's file in the store, which docs/store.md describes.

#ifndef SERVER_STORE_STORE_FILE_H_
#define SERVER_STORE_STORE_FILE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace layerpot::server {

class Checksum;

// Writes a file from its start. After a failure it writes nothing more, and Finish returns it.
class StoreFileWriter {
 public:
  // Does not close `file`.
  explicit StoreFileWriter(int file);
  ~StoreFileWriter();

  // Both take serialized messages: each RegisterGeometryRequest, and then the GeometryInfo.
  void AddRequest(std::string_view request);
  absl::Status Finish(std::string_view info);

 private:
  void Write(std::string_view bytes);
  void WriteRecord(std::uint32_t type, std::string_view payload);

  int file_;
  std::unique_ptr<Checksum> checksum_;
  absl::Status status_;
};

// Reads a file from its start. DATA_LOSS means that it is damaged, and UNIMPLEMENTED that a later
// release wrote it.
class StoreFileReader {
 public:
  // Does not close `file`.
  explicit StoreFileReader(int file);
  ~StoreFileReader();

  // Reads the next request, or returns false after the last. Nothing that was read may be trusted
  // until it has returned false, which it does only if the checksum is right.
  absl::StatusOr<bool> NextRequest(std::string& request);
  // Set once NextRequest has returned false.
  const std::string& info() const { return info_; }

 private:
  absl::Status Read(std::size_t size, std::string& bytes);
  absl::Status ReadHeader();
  absl::StatusOr<std::uint32_t> ReadRecord(std::string& payload);
  absl::Status ReadEnd();

  int file_;
  std::unique_ptr<Checksum> checksum_;
  std::uint64_t offset_ = 0;
  std::uint64_t size_ = 0;
  std::string info_;
};

// RESOURCE_EXHAUSTED if `error`, an errno, means a full disk or the like, and otherwise INTERNAL.
absl::Status FileError(const std::string& action, int error);

}  // namespace layerpot::server

#endif  // SERVER_STORE_STORE_FILE_H_
