#include "server/store/store.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "core/runtime/memory.h"
#include "core/runtime/mutex.h"
#include "core/runtime/supervisor.h"
#include "server/cache/content_id.h"
#include "server/rpc/unknown_fields.h"
#include "server/rpc/upload.h"

namespace layerpot::server {
namespace {

namespace fs = std::filesystem;

constexpr char kExtension[] = ".geometry";
constexpr char kDraftPrefix[] = "draft-";

absl::Status LastError(const char* action) {
  const int error = errno;
  return FileError(action, error);
}

// Calls use(file) on the file, open for reading.
template <typename Use>
auto WithFile(const std::string& path, const Use& use) -> decltype(use(0)) {
  // Opening a pipe would block.
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (file < 0) {
    return errno == ENOENT ? absl::DataLossError("the file is gone") : LastError("read the store");
  }
  const absl::Cleanup closer = [file] { close(file); };
  return use(file);
}

// Makes the folder's list of names durable.
absl::Status SyncFolder(const std::string& folder) {
  return WithFile(folder, [](int file) {
    return fsync(file) == 0 ? absl::OkStatus() : LastError("sync the store");
  });
}

// Creates a folder and those above it, durably.
absl::Status MakeFolder(const fs::path& folder) {
  if (std::error_code error; fs::exists(folder, error)) return absl::OkStatus();
  const fs::path parent = folder.has_parent_path() ? folder.parent_path() : ".";
  if (parent != folder && parent != ".") {
    if (absl::Status status = MakeFolder(parent); !status.ok()) return status;
  }
  if (mkdir(folder.c_str(), 0777) != 0 && errno != EEXIST) return LastError("create the folder");
  return SyncFolder(parent);
}

// A draft that nobody has locked is left from a server that died.
void RemoveIfAbandoned(const std::string& path) {
  WithFile(path, [&](int file) {
    if (flock(file, LOCK_EX | LOCK_NB) == 0) unlink(path.c_str());
    return absl::OkStatus();
  }).IgnoreError();
}

}  // namespace

absl::StatusOr<core::SurfaceInput> ReadStoredSurface(int file, const std::string& id) {
  StoreFileReader reader(file);
  std::string bytes;
  absl::Status failure;
  absl::StatusOr<core::SurfaceInput> input =
      ReceiveSurface([&](v1::RegisterGeometryRequest* request) {
        core::Checkpoint();
        const absl::StatusOr<bool> has_next = reader.NextRequest(bytes);
        failure = has_next.status();
        if (!has_next.value_or(false)) return false;
        failure = request->ParseFromString(bytes) ? CheckUnderstood(*request)
                                                  : absl::DataLossError("a request is malformed");
        return failure.ok();
      });
  if (!failure.ok()) return failure;
  if (!input.ok()) return absl::DataLossError(input.status().message());
  if (GeometryId(*input) != id) return absl::DataLossError("the file holds another geometry");
  return input;
}

Store::Store(std::string folder, EventSink on_event)
    : folder_(std::move(folder)), on_event_(std::move(on_event)) {}

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& folder, EventSink on_event) {
  std::unique_ptr<Store> store(new Store(folder, std::move(on_event)));
  if (const absl::Status status = store->Scan(); !status.ok())
    return absl::FailedPreconditionError(
        absl::StrCat("the store ", folder, ": ", status.message()));
  if (store->on_event_) {
    store->on_event_({.name = "store_opened",
                      .fields = {{"folder", folder}, {"geometries", absl::StrCat(store->size())}}});
  }
  return store;
}

absl::Status Store::Scan() {
  if (absl::Status status = MakeFolder(folder_); !status.ok()) return status;
  std::error_code error;
  for (fs::directory_iterator next(folder_, error); !error && next != fs::directory_iterator();
       next.increment(error)) {
    const fs::path& path = next->path();
    if (path.extension() == kExtension) {
      absl::StatusOr<v1::GeometryInfo> info = Verify(path.stem());
      if (info.ok()) {
        const core::MutexLock lock(mutex_);
        index_.emplace(path.stem(), *std::move(info));
      } else {
        Report("store_file_skipped", path, info.status());
      }
    } else if (path.filename().string().starts_with(kDraftPrefix)) {
      RemoveIfAbandoned(path);
    }
  }
  if (error) return FileError("list the folder", error.value());
  if (access(folder_.c_str(), W_OK) != 0) return LastError("write to the folder");
  return absl::OkStatus();
}

std::string Store::PathOf(const std::string& id) const {
  return absl::StrCat(folder_, "/", id, kExtension);
}

absl::StatusOr<v1::GeometryInfo> Store::Verify(const std::string& id) const {
  return WithFile(PathOf(id), [&](int file) -> absl::StatusOr<v1::GeometryInfo> {
    StoreFileReader reader(file);
    absl::StatusOr<bool> has_next = true;
    for (std::string request; has_next.value_or(false);) has_next = reader.NextRequest(request);
    if (!has_next.ok()) return has_next.status();
    v1::GeometryInfo info;
    if (!info.ParseFromString(reader.info()) || info.id() != id)
      return absl::DataLossError("the file holds another geometry than its name says");
    return info;
  });
}

void Store::Report(const char* name, const std::string& path, const absl::Status& status) const {
  if (!on_event_) return;
  on_event_({.level = Event::Level::kWarning,
             .name = name,
             .fields = {{"file", path}, {"reason", std::string(status.message())}}});
}

std::size_t Store::size() const {
  const core::MutexLock lock(mutex_);
  return index_.size();
}

std::optional<v1::GeometryInfo> Store::Describe(const std::string& id) const {
  const core::MutexLock lock(mutex_);
  const auto found = index_.find(id);
  if (found == index_.end()) return std::nullopt;
  return found->second;
}

std::vector<v1::GeometryInfo> Store::List(const std::string& after, std::size_t count) const {
  std::vector<v1::GeometryInfo> page;
  const core::MutexLock lock(mutex_);
  for (auto next = index_.upper_bound(after); next != index_.end() && page.size() < count; ++next)
    page.push_back(next->second);
  return page;
}

absl::StatusOr<core::SurfaceInput> Store::Load(const std::string& id) {
  // The id comes from a client, and reaches a path only if a file of the folder had it.
  if (!Describe(id)) return absl::NotFoundError("the geometry is not in the store");
  const auto read = [&] {
    return WithFile(PathOf(id), [&](int file) {
      std::error_code error;
      const std::size_t size = fs::file_size(PathOf(id), error);
      // The arrays as they grow, and one message in two forms.
      const core::ExpectedBytes expected(error ? 0 : 4 * size);
      return ReadStoredSurface(file, id);
    });
  };
  absl::StatusOr<core::SurfaceInput> input = read();
  if (!absl::IsDataLoss(input.status())) return input;

  // A registration or a deletion may have changed the file meanwhile.
  const core::MutexLock changing(changing_);
  if (input = read(); !absl::IsDataLoss(input.status())) return input;
  core::MutexLock lock(mutex_);
  const bool was_listed = index_.erase(id) != 0;
  lock.unlock();
  if (was_listed) Report("store_file_skipped", PathOf(id), input.status());
  return absl::NotFoundError(
      absl::StrCat("the stored geometry '", id, "' cannot be read: ", input.status().message()));
}

absl::StatusOr<bool> Store::Remove(const std::string& id) {
  if (!Describe(id)) return false;
  const core::MutexLock changing(changing_);
  if (unlink(PathOf(id).c_str()) != 0 && errno != ENOENT) return LastError("delete from the store");
  if (absl::Status status = SyncFolder(folder_); !status.ok()) return status;
  const core::MutexLock lock(mutex_);
  return index_.erase(id) != 0;
}

Store::Draft::Draft(Store& store)
    : store_(store), path_(absl::StrCat(store.folder_, "/", kDraftPrefix, "XXXXXX")) {
  file_ = mkostemp(path_.data(), O_CLOEXEC);
  if (file_ < 0) {
    opened_ = LastError("write to the store");
    return;
  }
  flock(file_, LOCK_EX);
  writer_.emplace(file_);
}

Store::Draft::~Draft() {
  if (file_ < 0) return;
  if (!path_.empty()) unlink(path_.c_str());
  close(file_);
}

void Store::Draft::AddRequest(std::string_view request) {
  if (writer_) writer_->AddRequest(request);
}

absl::Status Store::Draft::Publish(const v1::GeometryInfo& info) {
  if (!opened_.ok()) return opened_;
  if (absl::Status status = writer_->Finish(info.SerializeAsString()); !status.ok()) return status;
  if (fsync(file_) != 0) return LastError("write to the store");

  const core::MutexLock changing(store_.changing_);
  if (rename(path_.c_str(), store_.PathOf(info.id()).c_str()) != 0)
    return LastError("write to the store");
  path_.clear();
  if (absl::Status status = SyncFolder(store_.folder_); !status.ok()) return status;
  const core::MutexLock lock(store_.mutex_);
  store_.index_[info.id()] = info;
  return absl::OkStatus();
}

absl::Status Store::Draft::Commit(const v1::GeometryInfo& info) {
  absl::Status status = Publish(info);
  if (status.ok()) return status;
  store_.Report("store_write_failed", store_.PathOf(info.id()), status);
  // On a full disk, a sound file from before keeps the promise.
  if (store_.Describe(info.id()) && store_.Verify(info.id()).ok()) return absl::OkStatus();
  return {status.code(), absl::StrCat("the geometry was not stored: ", status.message())};
}

}  // namespace layerpot::server
