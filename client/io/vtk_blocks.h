// The bytes of a binary array in VTK's XML files.
//
// They follow a count of them. If they are compressed, they follow the number of blocks, the size
// of each before compression, that of the last if it is shorter, and the size of each after it.

#ifndef CLIENT_IO_VTK_BLOCKS_H_
#define CLIENT_IO_VTK_BLOCKS_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace layerpot::io {

// What the element VTKFile says of all arrays.
struct VtkPacking {
  // Of each count.
  std::size_t count_bytes = 4;
  bool swap = false;
  // Such as "vtkZLibDataCompressor", or empty.
  std::string compressor = {};
};

// Errors are clauses about the array, such as "is cut off".

// The counts and the data may be encoded together or one after the other.
absl::StatusOr<std::string> DecodeVtkBase64(std::string_view text);

// The array at the start of `stored`.
absl::StatusOr<std::string> UnpackVtkArray(std::string_view stored, const VtkPacking& packing);

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_BLOCKS_H_
