// Sizes of memory on which several parts of the server must agree.

#ifndef SERVER_CACHE_SIZES_H_
#define SERVER_CACHE_SIZES_H_

#include <cstddef>

namespace layerpot::server {

inline constexpr std::size_t kMebibyte = std::size_t{1} << 20;

// Resident memory stays within the budget plus this.
inline constexpr std::size_t kPromisedAllowance = 128 * kMebibyte;
// gRPC holds a request until it is complete, and tells nobody. So it must always have room for the
// largest one, and that room is kept free.
inline constexpr std::size_t kLeastTransportBytes = 72 * kMebibyte;
// What gRPC takes before it notices that it is past its quota, and others between two looks.
inline constexpr std::size_t kOvershootBytes = 16 * kMebibyte;
// Evictions start when resident memory is at the budget plus this.
inline constexpr std::size_t kProcessAllowance =
    kPromisedAllowance - kLeastTransportBytes - kOvershootBytes;

}  // namespace layerpot::server

#endif  // SERVER_CACHE_SIZES_H_
