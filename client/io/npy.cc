#include "client/io/npy.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include "client/io/bytes.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";

constexpr std::array kElementTypes = {
    TypeOf<double>("f8"),        TypeOf<float>("f4"),         TypeOf<std::int64_t>("i8"),
    TypeOf<std::int32_t>("i4"),  TypeOf<std::int16_t>("i2"),  TypeOf<std::int8_t>("i1"),
    TypeOf<std::uint64_t>("u8"), TypeOf<std::uint32_t>("u4"), TypeOf<std::uint16_t>("u2"),
    TypeOf<std::uint8_t>("u1"),  TypeOf<std::uint8_t>("b1")};

struct Header {
  NumberType type = {};
  bool swap = false;
  bool fortran_order = false;
  std::vector<std::size_t> shape;
};

// The text of a Python dictionary from the value of `key` onwards. Empty if there is no such key.
std::string_view ValueOf(std::string_view dictionary, std::string_view key) {
  for (const char quote : {'\'', '"'}) {
    const std::size_t at = dictionary.find(fmt::format("{0}{1}{0}", quote, key));
    if (at == std::string_view::npos) continue;
    const std::string_view rest = Trim(dictionary.substr(at + key.size() + 2));
    if (rest.starts_with(':')) return Trim(rest.substr(1));
  }
  return {};
}

std::optional<std::vector<std::size_t>> ParseShape(std::string_view text) {
  constexpr std::size_t kMaxAxes = 64;
  const std::size_t end = text.find(')');
  if (!text.starts_with('(') || end == std::string_view::npos) return std::nullopt;
  std::vector<std::size_t> shape;
  for (text = Trim(text.substr(1, end - 1)); !text.empty();) {
    const std::size_t comma = std::min(text.find(','), text.size());
    std::string_view item = Trim(text.substr(0, comma));
    if (item.ends_with('L')) item.remove_suffix(1);  // Written by Python 2.
    const std::optional<std::int64_t> length = ParseInteger(item);
    if (!length || *length < 0 || shape.size() == kMaxAxes) return std::nullopt;
    shape.push_back(*length);
    text = Trim(text.substr(std::min(comma + 1, text.size())));
  }
  return shape;
}

absl::StatusOr<Header> ParseHeader(const InputFile& file, std::string_view dictionary) {
  std::string_view type = ValueOf(dictionary, "descr");
  if (type.starts_with('[')) {
    return file.Error("holds a structured array; save a plain array of real numbers");
  }
  const std::string_view order = ValueOf(dictionary, "fortran_order");
  const auto shape = ParseShape(ValueOf(dictionary, "shape"));
  if (type.empty() || !shape || !(order.starts_with("True") || order.starts_with("False"))) {
    return file.Error("the .npy header is damaged: it must give descr, fortran_order and shape");
  }

  type = type.substr(1, type.find(type.front(), 1) - 1);
  const std::string_view code = type.substr(type.find_first_of("<>=|") == 0 ? 1 : 0);
  const auto known = std::find_if(kElementTypes.begin(), kElementTypes.end(),
                                  [&](const NumberType& each) { return each.name == code; });
  if (known == kElementTypes.end()) {
    return file.Error(fmt::format("has dtype {}{}; save it as float64, float32 or integers",
                                  Quote(type), code.starts_with('c') ? " (complex)" : ""));
  }
  return Header{.type = *known,
                .swap = type.starts_with(kLittleEndian ? '>' : '<'),
                .fortran_order = order.starts_with("True"),
                .shape = *shape};
}

// Nothing if the size overflows.
std::optional<std::size_t> DataBytes(const Header& header) {
  std::size_t bytes = header.type.size;
  for (const std::size_t length : header.shape) {
    if (length > 0 && bytes > std::numeric_limits<std::size_t>::max() / length) return std::nullopt;
    bytes *= length;
  }
  return bytes;
}

absl::StatusOr<Array> ParseData(const InputFile& file, const Header& header,
                                std::string_view data) {
  const std::vector<std::size_t>& shape = header.shape;
  std::vector<std::size_t> strides(shape.size());
  std::size_t stride = header.type.size;
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const std::size_t axis = header.fortran_order ? i : shape.size() - 1 - i;
    strides[axis] = stride;
    stride *= shape[axis];
  }

  Array array{.shape = shape, .values = std::vector<double>(data.size() / header.type.size)};
  std::vector<std::size_t> index(shape.size());
  std::size_t offset = 0;
  for (double& value : array.values) {
    value = header.type.load(data.data() + offset, header.swap);
    if (!std::isfinite(value)) {
      return file.Error(fmt::format("element [{}] is {}, not a finite number",
                                    fmt::join(index, ", "),
                                    std::isnan(value) ? "NaN" : "infinity"));
    }
    for (std::size_t axis = shape.size(); axis-- > 0;) {
      offset += strides[axis];
      if (++index[axis] < shape[axis]) break;
      offset -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
  }
  return array;
}

}  // namespace

bool LooksLikeNpy(const InputFile& file) { return file.bytes.starts_with(kMagic); }

absl::StatusOr<Array> ParseNpy(const InputFile& file) {
  const std::string_view bytes = file.bytes;
  if (bytes.empty()) return file.Error("is empty, not a .npy file");
  if (!LooksLikeNpy(file) && !kMagic.starts_with(bytes)) {
    return file.Error(bytes.starts_with("PK") ? "is a .npz archive; save one array with numpy.save"
                                              : "is not a .npy file, as numpy.save writes them");
  }
  constexpr std::size_t kLengthOffset = 8;
  const absl::Status cut_header = file.Error("is cut off inside its header");
  if (bytes.size() < kLengthOffset + 4) return cut_header;
  const int version = static_cast<unsigned char>(bytes[kMagic.size()]);
  if (version < 1 || version > 3) {
    return file.Error(fmt::format("has .npy version {}; versions 1 to 3 can be read", version));
  }
  const char* length_bytes = bytes.data() + kLengthOffset;
  const std::size_t length = version == 1 ? LoadNumber<std::uint16_t>(length_bytes, !kLittleEndian)
                                          : LoadNumber<std::uint32_t>(length_bytes, !kLittleEndian);
  const std::string_view rest = bytes.substr(kLengthOffset + (version == 1 ? 2 : 4));
  if (rest.size() < length) return cut_header;
  const absl::StatusOr<Header> header = ParseHeader(file, rest.substr(0, length));
  if (!header.ok()) return header.status();

  const std::string_view data = rest.substr(length);
  const std::optional<std::size_t> expected = DataBytes(*header);
  const std::string shape = FormatShape(header->shape);
  if (!expected) return file.Error(fmt::format("claims the impossibly large shape {}", shape));
  if (*expected != data.size()) {
    return file.Error(fmt::format("is {}: shape {} takes {} bytes, but {} follow the header",
                                  *expected > data.size() ? "cut off" : "too long", shape,
                                  *expected, data.size()));
  }
  return ParseData(file, *header, data);
}

std::string NpyHeader(std::span<const std::size_t> shape) {
  constexpr std::size_t kPrefixBytes = 10;
  constexpr std::size_t kAlignment = 64;
  std::string text = fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': {}, }}",
                                 kLittleEndian ? '<' : '>', FormatShape(shape));
  text.append(kAlignment - 1 - (kPrefixBytes + text.size()) % kAlignment, ' ');
  text += '\n';
  const std::string version_and_length = {1, 0, static_cast<char>(text.size() & 0xFF),
                                          static_cast<char>(text.size() >> 8)};
  return std::string(kMagic) + version_and_length + text;
}

}  // namespace layerpot::io
