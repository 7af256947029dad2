// Numbers of any shape, as the readers return them.

#ifndef CLIENT_IO_ARRAY_H_
#define CLIENT_IO_ARRAY_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace layerpot::io {

struct Array {
  // Empty for a scalar.
  std::vector<std::size_t> shape;
  // Row-major.
  std::vector<double> values;
};

bool AllFinite(std::span<const double> values);

// A shape as NumPy prints it: "(12, 3)" or "(12,)".
std::string FormatShape(std::span<const std::size_t> shape);

}  // namespace layerpot::io

#endif  // CLIENT_IO_ARRAY_H_
