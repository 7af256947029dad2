#include "client/io/array.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace layerpot::io {

bool AllFinite(std::span<const double> values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

std::string FormatShape(std::span<const std::size_t> shape) {
  return fmt::format("({}{})", fmt::join(shape, ", "), shape.size() == 1 ? "," : "");
}

}  // namespace layerpot::io
