#include "client/io/array.h"

#include <fmt/format.h>

namespace layerpot::io {

std::string FormatShape(std::span<const std::size_t> shape) {
  return fmt::format("({}{})", fmt::join(shape, ", "), shape.size() == 1 ? "," : "");
}

}  // namespace layerpot::io
