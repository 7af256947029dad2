// A lock for each string. Whoever builds a cache entry holds its key, so that others who want the
// same entry wait and then find it, while other entries are built at the same time.

#ifndef SERVER_KEYED_MUTEX_H_
#define SERVER_KEYED_MUTEX_H_

#include <string>
#include <utility>

#include "absl/base/thread_annotations.h"
#include "absl/container/flat_hash_set.h"
#include "absl/synchronization/mutex.h"

namespace layerpot::server {

class KeyedMutex {
 public:
  // Holds `key` for its lifetime. Not reentrant.
  class Lock {
   public:
    Lock(KeyedMutex& owner, std::string key) : owner_(owner), key_(std::move(key)) {
      absl::MutexLock lock(&owner_.mutex_);
      while (!owner_.held_.insert(key_).second) owner_.released_.Wait(&owner_.mutex_);
    }
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock() {
      absl::MutexLock lock(&owner_.mutex_);
      owner_.held_.erase(key_);
      owner_.released_.SignalAll();
    }

   private:
    KeyedMutex& owner_;
    const std::string key_;
  };

 private:
  absl::Mutex mutex_;
  absl::CondVar released_;
  absl::flat_hash_set<std::string> held_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace layerpot::server

#endif  // SERVER_KEYED_MUTEX_H_
