// How the engine tells its supervisor of memory: ExpectedBytes before a large allocation, and
// ByteCounter for what it holds.
#ifndef CORE_RUNTIME_MEMORY_H_
#define CORE_RUNTIME_MEMORY_H_

#include <atomic>
#include <cstddef>

#include "core/runtime/supervisor.h"

namespace layerpot::core {

// Announces memory before it is allocated, and throws if there is no room. The room is held for the
// object's lifetime; what a ByteCounter counts meanwhile is taken out of it.
class ExpectedBytes {
 public:
  explicit ExpectedBytes(std::size_t bytes)
      : supervisor_(Supervisor::Current()),
        token_(supervisor_ != nullptr ? supervisor_->Expect(bytes) : 0) {}
  ExpectedBytes(const ExpectedBytes&) = delete;
  ExpectedBytes& operator=(const ExpectedBytes&) = delete;
  ~ExpectedBytes() {
    if (supervisor_ != nullptr) supervisor_->EndExpectation(token_);
  }

 private:
  Supervisor* supervisor_;
  std::size_t token_;
};

// The bytes that an object or a step of work holds. They count as freed when this goes.
// Thread-safe.
class ByteCounter {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): stands in for a number.
  ByteCounter(std::size_t bytes = 0) { *this += bytes; }
  ~ByteCounter() { *this -= bytes_; }

  // For memory that is about to be allocated. Throws if there is no room.
  static ByteCounter Reserving(std::size_t bytes) {
    const ExpectedBytes expected(bytes);
    return {bytes};
  }

  // NOLINTNEXTLINE(google-explicit-constructor)
  operator std::size_t() const { return bytes_.load(std::memory_order_relaxed); }
  void operator+=(std::size_t bytes) { Add(static_cast<std::ptrdiff_t>(bytes)); }
  void operator-=(std::size_t bytes) { Add(-static_cast<std::ptrdiff_t>(bytes)); }

 private:
  void Add(std::ptrdiff_t bytes) {
    bytes_.fetch_add(bytes, std::memory_order_relaxed);
    if (Supervisor* supervisor = Supervisor::Current()) supervisor->Count(bytes);
  }

  std::atomic<std::size_t> bytes_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_RUNTIME_MEMORY_H_
