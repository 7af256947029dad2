// A hint to the processor's cache.

#ifndef CORE_MATH_PREFETCH_H_
#define CORE_MATH_PREFETCH_H_

#include <cstddef>

namespace layerpot::core {

// Starts to load `size` bytes, and does not wait for them.
inline void PrefetchBytes(const void* data, std::size_t size) {
  constexpr std::size_t kCacheLine = 64;
  for (std::size_t offset = 0; offset < size; offset += kCacheLine)
    __builtin_prefetch(static_cast<const char*>(data) + offset);
}

}  // namespace layerpot::core

#endif  // CORE_MATH_PREFETCH_H_
