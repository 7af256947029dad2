// NumPy's .npy format, versions 1.0 to 3.0, as numpy.lib.format specifies it.

#ifndef CLIENT_IO_NPY_H_
#define CLIENT_IO_NPY_H_

#include <cstddef>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/io/array.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// Whether the file starts as a .npy file does.
bool LooksLikeNpy(const InputFile& file);

// Takes floats, integers and booleans in either byte order and either axis order. Refuses NaN and
// infinity. Allocates only once the header agrees with the file's size.
absl::StatusOr<Array> ParseNpy(const InputFile& file);

// The bytes that go before a row-major array of this machine's doubles.
std::string NpyHeader(std::span<const std::size_t> shape);

}  // namespace layerpot::io

#endif  // CLIENT_IO_NPY_H_
