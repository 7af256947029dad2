// A solve makes and frees much memory in one long computation. These keep the supervisor's count of
// it true.

#ifndef CORE_SOLVE_SCRATCH_H_
#define CORE_SOLVE_SCRATCH_H_

#include <cstddef>

#include "core/math/lazy.h"
#include "core/math/supervisor.h"

namespace layerpot::core {

// Announces memory that no object counts, and counts it while in scope.
class ScratchBytes {
 public:
  explicit ScratchBytes(std::size_t bytes) {
    const ExpectedBytes expected(bytes);
    bytes_ += bytes;
  }
  ~ScratchBytes() { bytes_ -= bytes_; }

 private:
  ByteCounter bytes_;
};

// Takes back what an object has counted, as it is freed.
inline void CountAsFreed(std::size_t bytes) {
  if (Supervisor* supervisor = Supervisor::Current())
    supervisor->Count(-static_cast<std::ptrdiff_t>(bytes));
}

// For an object that was made, and will be freed, in the same scope.
template <typename T>
class FreedOnExit {
 public:
  explicit FreedOnExit(const T& object) : object_(object) {}
  FreedOnExit(const FreedOnExit&) = delete;
  FreedOnExit& operator=(const FreedOnExit&) = delete;
  ~FreedOnExit() { CountAsFreed(object_.memory_bytes()); }

 private:
  const T& object_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_SCRATCH_H_
