// The header of a PLY file, which declares the elements that follow and their properties.

#ifndef CLIENT_IO_PLY_HEADER_H_
#define CLIENT_IO_PLY_HEADER_H_

#include <cstdint>
#include <string>
#include <vector>

#include "client/io/bytes.h"
#include "client/io/records.h"

namespace layerpot::io {

enum class PlyFormat { kAscii, kLittleEndian, kBigEndian };

struct PlyProperty {
  std::string name;
  NumberType type = {};
  // The type of a list's length. Its size is 0 if this is no list.
  NumberType length_type = {};

  bool is_list() const { return length_type.size > 0; }
};

struct PlyElement {
  // In lower case.
  std::string name;
  std::int64_t count = 0;
  std::vector<PlyProperty> properties = {};
};

struct PlyHeader {
  PlyFormat format = PlyFormat::kAscii;
  std::vector<PlyElement> elements;
};

// Reads through "end_header". Leaves any error in `in`.
PlyHeader ReadPlyHeader(RecordReader& in);

}  // namespace layerpot::io

#endif  // CLIENT_IO_PLY_HEADER_H_
