// How a program that serves many jobs keeps the engine's work in hand: it may pause the work, stop
// it, lend it threads and watch its memory. On a thread without a supervisor all this does nothing.

#ifndef CORE_RUNTIME_SUPERVISOR_H_
#define CORE_RUNTIME_SUPERVISOR_H_

#include <cstddef>

#include "absl/functional/function_ref.h"

namespace layerpot::core {

// Supervises one thread, and is called on that thread only.
class Supervisor {
 public:
  // Null if the calling thread has none.
  static Supervisor*& Current();

  // May pause the thread, or throw to stop its work.
  virtual void Checkpoint() = 0;
  // Calls `wait`, which blocks for a few milliseconds at most, until it returns true. The thread's
  // turn goes to others meanwhile. May throw.
  virtual void Idle(absl::FunctionRef<bool()> wait) = 0;

  // The work has kept, or if negative freed, this many bytes.
  virtual void Count(std::ptrdiff_t bytes) = 0;
  // Sets room aside for `bytes` more, or throws. Returns what EndExpectation takes.
  virtual std::size_t Expect(std::size_t bytes) = 0;
  virtual void EndExpectation(std::size_t token) = 0;

  // Calls work(0) on this thread, and work(k) for k below `seats` on others as they come free, but
  // never on two at once with the same k. Returns when all calls have. `work` must not throw.
  virtual void Share(int seats, absl::FunctionRef<void(int)> work) = 0;
  // A checkpoint between two pieces of shared work. False if this thread is wanted elsewhere, and
  // should return from `work`. Never false for seat 0.
  virtual bool MayGoOn() = 0;

 protected:
  ~Supervisor() = default;
};

// Call this at least every few milliseconds of a long computation. It costs as much as reading the
// clock, and may throw. ParallelFor and Lazy call it by themselves.
inline void Checkpoint() {
  if (Supervisor* supervisor = Supervisor::Current()) supervisor->Checkpoint();
}

inline Supervisor*& Supervisor::Current() {
  static thread_local Supervisor* current = nullptr;
  return current;
}

}  // namespace layerpot::core

#endif  // CORE_RUNTIME_SUPERVISOR_H_
