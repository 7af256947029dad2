#include "client/io/vtk_numbers.h"

#include <array>
#include <cstdint>
#include <string>

#include "client/io/text.h"

namespace layerpot::io {

std::vector<double> VtkNumberType::Load(std::string_view bytes, std::size_t count,
                                        bool swap) const {
  std::vector<double> numbers(count);
  for (std::size_t i = 0; i < count; ++i) {
    numbers[i] = stored.size == 0 ? static_cast<unsigned char>(bytes[i / 8]) >> (7 - i % 8) & 1
                                  : stored.load(&bytes[i * stored.size], swap);
  }
  return numbers;
}

std::optional<VtkNumberType> FindVtkNumberType(std::string_view name) {
  // Legacy files hold a vtkIdType in 32 bits, and a long as the machine that wrote them did.
  static constexpr std::array kTypes = {
      TypeOf<float>("float32"),           TypeOf<float>("float"),
      TypeOf<double>("float64"),          TypeOf<double>("double"),
      TypeOf<std::int8_t>("int8"),        TypeOf<std::int8_t>("char"),
      TypeOf<std::uint8_t>("uint8"),      TypeOf<std::uint8_t>("unsigned_char"),
      TypeOf<std::int16_t>("int16"),      TypeOf<std::int16_t>("short"),
      TypeOf<std::uint16_t>("uint16"),    TypeOf<std::uint16_t>("unsigned_short"),
      TypeOf<std::int32_t>("int32"),      TypeOf<std::int32_t>("int"),
      TypeOf<std::uint32_t>("uint32"),    TypeOf<std::uint32_t>("unsigned_int"),
      TypeOf<std::int64_t>("int64"),      TypeOf<std::int64_t>("long"),
      TypeOf<std::uint64_t>("uint64"),    TypeOf<std::uint64_t>("unsigned_long"),
      TypeOf<std::int8_t>("signed_char"), TypeOf<std::int32_t>("vtkidtype"),
      NumberType{"bit", 0, nullptr}};
  constexpr std::string_view kSizedPrefix = "vtktype";
  std::string wanted = ToLower(name);
  if (wanted.starts_with(kSizedPrefix)) wanted.erase(0, kSizedPrefix.size());
  for (const NumberType& type : kTypes) {
    if (type.name == wanted)
      return VtkNumberType{type, !wanted.starts_with("float") && wanted != "double"};
  }
  return std::nullopt;
}

}  // namespace layerpot::io
