// Parts of a shared object that are built on first use.

#ifndef CORE_RUNTIME_LAZY_H_
#define CORE_RUNTIME_LAZY_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {

// What all kinds of Lazy share.
class LazyPointer {
 public:
  const void* Peek() const {
    const std::uintptr_t state = state_.load(std::memory_order_acquire);
    // NOLINTNEXTLINE(performance-no-int-to-ptr): one word holds the pointer and the lock.
    return state > kAwaited ? reinterpret_cast<const void*>(state) : nullptr;
  }
  const void* Fill(absl::FunctionRef<const void*()> build);
  void Clear() { state_.store(kEmpty, std::memory_order_relaxed); }

 private:
  // Any other state is the pointer.
  static constexpr std::uintptr_t kEmpty = 0;
  static constexpr std::uintptr_t kBuilding = 1;
  static constexpr std::uintptr_t kAwaited = 2;

  void Publish(std::uintptr_t state);
  void Await();

  std::atomic<std::uintptr_t> state_ = kEmpty;
};

// A value that the first caller builds while other callers wait. If building throws, the next
// caller tries again.
template <typename T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete Peek(); }

  // `build` returns a T. Unless the value is there, this is a checkpoint.
  template <typename Build>
  const T& Get(const Build& build) const {
    if (const T* value = Peek()) return *value;
    return *static_cast<const T*>(pointer_.Fill([&]() -> const void* { return new T(build()); }));
  }

  // Null until the value is built.
  const T* Peek() const { return static_cast<const T*>(pointer_.Peek()); }

  // Frees the value. No other thread may be using it or this object.
  void Forget() const {
    delete Peek();
    pointer_.Clear();
  }

 private:
  mutable LazyPointer pointer_;
};

}  // namespace layerpot::core

#endif  // CORE_RUNTIME_LAZY_H_
