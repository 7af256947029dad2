// The types of number in VTK's files.

#ifndef CLIENT_IO_VTK_NUMBERS_H_
#define CLIENT_IO_VTK_NUMBERS_H_

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "client/io/bytes.h"

namespace layerpot::io {

struct VtkNumberType {
  // Its size is 0 for bits, of which eight share a byte.
  NumberType stored;
  bool is_integer = true;

  std::size_t BytesFor(std::size_t count) const {
    return stored.size == 0 ? (count + 7) / 8 : count * stored.size;
  }
  // `bytes` holds at least BytesFor(count).
  std::vector<double> Load(std::string_view bytes, std::size_t count, bool swap) const;
};

// By its name in either format, in any case.
std::optional<VtkNumberType> FindVtkNumberType(std::string_view name);

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_NUMBERS_H_
