// Numbers in binary files.

#ifndef CLIENT_IO_BYTES_H_
#define CLIENT_IO_BYTES_H_

#include <algorithm>
#include <array>
#include <bit>

namespace layerpot::io {

// The T that starts at `bytes`, which need not be aligned. `swap` reverses the byte order.
template <typename T>
T LoadNumber(const char* bytes, bool swap) {
  std::array<char, sizeof(T)> copy;
  std::copy_n(bytes, sizeof(T), copy.begin());
  if (swap) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

}  // namespace layerpot::io

#endif  // CLIENT_IO_BYTES_H_
