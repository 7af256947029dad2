#include "client/io/ply_header.h"

#include <array>
#include <span>
#include <string_view>

#include "client/io/text.h"

namespace layerpot::io {
namespace {

// The format's own names, those with sizes that most writers use, and the wide integers of some.
constexpr std::array kTypes = {TypeOf<std::int8_t>("char"),   TypeOf<std::uint8_t>("uchar"),
                               TypeOf<std::int16_t>("short"), TypeOf<std::uint16_t>("ushort"),
                               TypeOf<std::int32_t>("int"),   TypeOf<std::uint32_t>("uint"),
                               TypeOf<float>("float"),        TypeOf<double>("double"),
                               TypeOf<std::int8_t>("int8"),   TypeOf<std::uint8_t>("uint8"),
                               TypeOf<std::int16_t>("int16"), TypeOf<std::uint16_t>("uint16"),
                               TypeOf<std::int32_t>("int32"), TypeOf<std::uint32_t>("uint32"),
                               TypeOf<float>("float32"),      TypeOf<double>("float64"),
                               TypeOf<std::int64_t>("int64"), TypeOf<std::uint64_t>("uint64")};

NumberType ReadType(RecordReader& in, std::string_view word) {
  const std::string name = ToLower(word);
  for (const NumberType& type : kTypes) {
    if (type.name == name) return type;
  }
  in.Fail(Quote(word) + " is not a type of PLY");
  return kTypes[0];
}

PlyFormat ReadFormat(RecordReader& in) {
  const std::string name = in.words().size() > 1 ? ToLower(in.words()[1]) : "";
  if (name == "binary_little_endian") return PlyFormat::kLittleEndian;
  if (name == "binary_big_endian") return PlyFormat::kBigEndian;
  if (name != "ascii")
    in.Fail("the format must be ascii, binary_little_endian or binary_big_endian");
  return PlyFormat::kAscii;
}

void ReadProperty(RecordReader& in, PlyHeader& header) {
  const std::span<const std::string_view> words = in.words();
  if (header.elements.empty()) return in.Fail("a property comes before any element");
  const bool list = words.size() > 1 && ToLower(words[1]) == "list";
  const std::size_t name = list ? 4 : 2;
  if (words.size() <= name) return in.Fail("a property needs a type and a name");
  // Some programs write names with blanks in them.
  PlyProperty property = {.name = std::string(words[name].begin(), words.back().end()),
                          .type = ReadType(in, words[name - 1])};
  if (list) property.length_type = ReadType(in, words[2]);
  header.elements.back().properties.push_back(property);
}

}  // namespace

PlyHeader ReadPlyHeader(RecordReader& in) {
  PlyHeader header;
  if (!in.Next() || ToLower(in.words()[0]) != "ply") in.Fail("does not start with \"ply\"");
  bool has_format = false;
  while (in.Next()) {
    const std::span<const std::string_view> words = in.words();
    const std::string keyword = ToLower(words[0]);
    if (keyword == "format") {
      header.format = ReadFormat(in);
      has_format = true;
    } else if (keyword == "element" && words.size() == 3) {
      header.elements.push_back({.name = ToLower(words[1]), .count = in.Count(words[2])});
    } else if (keyword == "element") {
      in.Fail("an element needs a name and a count");
    } else if (keyword == "property") {
      ReadProperty(in, header);
    } else if (keyword == "end_header") {
      if (!has_format) in.Fail("the header names no format");
      return header;
    } else if (!keyword.starts_with("comment") && keyword != "obj_info" && keyword != "created") {
      // Old versions of Blender wrote "Created by ..." without "comment".
      in.Fail(Quote(words[0]) + " does not start a line of a PLY header");
    }
  }
  in.Fail("the file is cut off: \"end_header\" is missing");
  return header;
}

}  // namespace layerpot::io
