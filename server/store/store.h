// A folder of geometries that outlive the server, each as the messages that registered it.

#ifndef SERVER_STORE_STORE_H_
#define SERVER_STORE_STORE_H_

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/geometry/surface_input.h"
#include "core/runtime/mutex.h"
#include "layerpot/v1/geometry.pb.h"
#include "server/store/event.h"
#include "server/store/store_file.h"

namespace layerpot::server {

// Thread-safe. It must outlive its drafts.
class Store {
 public:
  // A file that is being written. Unless it is committed, it leaves nothing behind.
  class Draft {
   public:
    explicit Draft(Store& store);
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    ~Draft();

    // Takes a serialized RegisterGeometryRequest. A failure shows in Commit.
    void AddRequest(std::string_view request);
    // Once this succeeds, the geometry is on the disk.
    absl::Status Commit(const v1::GeometryInfo& info);

   private:
    absl::Status Publish(const v1::GeometryInfo& info);

    Store& store_;
    std::string path_;
    int file_ = -1;
    absl::Status opened_;
    std::optional<StoreFileWriter> writer_;
  };

  // Creates the folder if need be, and reads all its files. Each that is damaged is reported and
  // left as it is. Fails if the folder cannot be read or written.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& folder, EventSink on_event);

  std::size_t size() const;
  std::optional<v1::GeometryInfo> Describe(const std::string& id) const;
  // The first `count` whose ids sort after `after`.
  std::vector<v1::GeometryInfo> List(const std::string& after, std::size_t count) const;

  // NOT_FOUND also if the file turns out to be damaged, which is then reported and forgotten.
  absl::StatusOr<core::SurfaceInput> Load(const std::string& id);
  // Returns whether the store had it. Once this succeeds, the geometry is gone from the disk.
  absl::StatusOr<bool> Remove(const std::string& id);

 private:
  Store(std::string folder, EventSink on_event);

  std::string PathOf(const std::string& id) const;
  absl::Status Scan();
  // Reads the whole file.
  absl::StatusOr<v1::GeometryInfo> Verify(const std::string& id) const;
  void Report(const char* name, const std::string& path, const absl::Status& status) const;

  const std::string folder_;
  const EventSink on_event_;
  // Held while a name in the folder changes and that is synced. Taken before `mutex_`.
  core::Mutex changing_;
  mutable core::Mutex mutex_;
  std::map<std::string, v1::GeometryInfo> index_ ABSL_GUARDED_BY(mutex_);
};

// The surface in an open file of the store, which must have this id. Fails like StoreFileReader.
absl::StatusOr<core::SurfaceInput> ReadStoredSurface(int file, const std::string& id);

}  // namespace layerpot::server

#endif  // SERVER_STORE_STORE_H_
