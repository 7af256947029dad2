// Numbers in binary files.

#ifndef CLIENT_IO_BYTES_H_
#define CLIENT_IO_BYTES_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <string_view>

namespace layerpot::io {

inline constexpr bool kLittleEndian = std::endian::native == std::endian::little;

// The T that starts at `bytes`, which need not be aligned. `swap` reverses the byte order.
template <typename T>
T LoadNumber(const char* bytes, bool swap) {
  std::array<char, sizeof(T)> copy;
  std::copy_n(bytes, sizeof(T), copy.begin());
  if (swap) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<T>(copy);
}

// A type of number that a file's header chooses by name.
struct NumberType {
  std::string_view name;
  std::size_t size;
  double (*load)(const char* bytes, bool swap);
};

template <typename T>
constexpr NumberType TypeOf(std::string_view name) {
  return {name, sizeof(T), [](const char* bytes, bool swap) {
            return static_cast<double>(LoadNumber<T>(bytes, swap));
          }};
}

}  // namespace layerpot::io

#endif  // CLIENT_IO_BYTES_H_
