// Sizes of memory on which several parts of the server must agree.

#ifndef SERVER_CACHE_SIZES_H_
#define SERVER_CACHE_SIZES_H_

#include <cstddef>

namespace layerpot::server {

inline constexpr std::size_t kMebibyte = std::size_t{1} << 20;

// Resident memory stays within the budget plus 128 MiB. Evictions start at the budget plus this,
// and the rest is for what is allocated between two looks.
inline constexpr std::size_t kProcessAllowance = 80 * kMebibyte;

}  // namespace layerpot::server

#endif  // SERVER_CACHE_SIZES_H_
