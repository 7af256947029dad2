// The hash that tells one refinement of a problem from another.

#ifndef CORE_SOLVE_FINGERPRINT_H_
#define CORE_SOLVE_FINGERPRINT_H_

#include <cstdint>

namespace layerpot::core {

// One step of FNV-1a. A `word` of many bytes is folded in as well.
constexpr std::uint64_t Mix(std::uint64_t hash, std::uint64_t word) {
  hash = (hash ^ word) * 0x100000001b3;
  return word > 0xff ? hash ^ hash >> 32 : hash;
}

}  // namespace layerpot::core

#endif  // CORE_SOLVE_FINGERPRINT_H_
