// Parts of a shared object that are built on first use, and the count of their memory.

#ifndef CORE_MATH_LAZY_H_
#define CORE_MATH_LAZY_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>

namespace layerpot::core {

using ByteCounter = std::atomic<std::size_t>;

// A value that the first caller builds while other callers wait. If building throws, the next
// caller tries again.
template <typename T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete value_.load(std::memory_order_relaxed); }

  // `build` returns a T.
  template <typename Build>
  const T& Get(const Build& build) const {
    if (const T* value = Peek()) return *value;
    std::call_once(once_, [&] { value_.store(new T(build()), std::memory_order_release); });
    return *Peek();
  }

  // Null until the value is built.
  const T* Peek() const { return value_.load(std::memory_order_acquire); }

 private:
  mutable std::atomic<const T*> value_ = nullptr;
  mutable std::once_flag once_;
};

}  // namespace layerpot::core

#endif  // CORE_MATH_LAZY_H_
