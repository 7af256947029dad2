#include "core/runtime/lazy.h"

#include <array>
#include <chrono>
#include <condition_variable>

#include "core/runtime/mutex.h"

namespace layerpot::core {
namespace {

// There are millions of lazy values and few threads that wait, so the values share these.
struct WaitingRoom {
  Mutex mutex;
  std::condition_variable_any changed;
};

WaitingRoom& RoomOf(const void* address) {
  static auto& rooms = *new std::array<WaitingRoom, 61>;
  return rooms[reinterpret_cast<std::uintptr_t>(address) % rooms.size()];
}

}  // namespace

const void* LazyPointer::Fill(absl::FunctionRef<const void*()> build) {
  Checkpoint();
  for (std::uintptr_t state = kEmpty; !state_.compare_exchange_strong(state, kBuilding);
       state = kEmpty) {
    if (state > kAwaited) return Peek();
    Await();
  }
  try {
    const void* value = build();
    Publish(reinterpret_cast<std::uintptr_t>(value));
    return value;
  } catch (...) {
    Publish(kEmpty);
    throw;
  }
}

void LazyPointer::Publish(std::uintptr_t state) {
  if (state_.exchange(state) != kAwaited) return;
  WaitingRoom& room = RoomOf(this);
  const MutexLock lock(room.mutex);
  room.changed.notify_all();
}

void LazyPointer::Await() {
  WaitingRoom& room = RoomOf(this);
  const auto wait = [&] {
    MutexLock lock(room.mutex);
    return room.changed.wait_for(lock, std::chrono::milliseconds(10), [this] {
      std::uintptr_t state = kBuilding;
      return !state_.compare_exchange_strong(state, kAwaited) && state != kAwaited;
    });
  };
  // The builder may be paused, and need this very thread's turn to go on.
  if (Supervisor* supervisor = Supervisor::Current()) return supervisor->Idle(wait);
  while (!wait()) continue;
}

}  // namespace layerpot::core
