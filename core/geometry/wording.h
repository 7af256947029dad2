// Pieces of the sentences that tell users about a surface.

#ifndef CORE_GEOMETRY_WORDING_H_
#define CORE_GEOMETRY_WORDING_H_

#include <cstddef>
#include <string>

namespace layerpot::core {

// "1 face", "2 faces". `plural` is for a noun that does not just take an s.
inline std::string Counted(std::size_t count, const std::string& noun,
                           const char* plural = nullptr) {
  return std::to_string(count) + " " +
         (count == 1          ? noun
          : plural != nullptr ? plural
                              : noun + "s");
}

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_WORDING_H_
