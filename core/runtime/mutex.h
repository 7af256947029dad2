// The standard mutex, with the annotations that let Clang's -Wthread-safety check what it guards.
// Abseil's has them too, but ThreadSanitizer cannot see into a prebuilt Abseil.
#ifndef CORE_RUNTIME_MUTEX_H_
#define CORE_RUNTIME_MUTEX_H_

#include <mutex>

#include "absl/base/thread_annotations.h"

namespace layerpot::core {

class ABSL_LOCKABLE Mutex {
 public:
  // For a function, such as the predicate of a wait, that the analysis cannot follow into.
  void AssertHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  friend class MutexLock;
  std::mutex mutex_;
};

// Holds a mutex for a scope. It may let go in between, and std::condition_variable_any takes it.
class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : lock_(mutex.mutex_) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() = default;

  // NOLINTBEGIN(readability-identifier-naming): the standard library calls them by these names.
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { lock_.lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { lock_.unlock(); }
  // NOLINTEND(readability-identifier-naming)

 private:
  std::unique_lock<std::mutex> lock_;
};

}  // namespace layerpot::core

#endif  // CORE_RUNTIME_MUTEX_H_
