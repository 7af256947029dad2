#include "server/rpc/parsed_size.h"

#include <google/protobuf/io/coded_stream.h>

#include <algorithm>
#include <cstdint>

namespace layerpot::server {
namespace {

using google::protobuf::FieldDescriptor;

enum WireType : std::uint32_t { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };

// Each with its share of an array that has just doubled.
constexpr std::size_t kNumberBytes = 32;
constexpr std::size_t kObjectBytes = 160;

std::optional<std::size_t> DelimitedSize(const FieldDescriptor* field, std::string_view payload) {
  if (field == nullptr) return payload.size();
  if (field->type() == FieldDescriptor::TYPE_MESSAGE)
    return ParsedSize(*field->message_type(), payload);
  if (!field->is_packable() || field->type() == FieldDescriptor::TYPE_DOUBLE) return payload.size();
  // Requests have no other arrays than those of doubles and of 32-bit varints.
  const auto is_last_byte = [](char byte) { return (byte & 0x80) == 0; };
  return 2 * sizeof(std::uint32_t) * std::count_if(payload.begin(), payload.end(), is_last_byte);
}

}  // namespace

std::optional<std::size_t> ParsedSize(const google::protobuf::Descriptor& type,
                                      std::string_view bytes) {
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                               static_cast<int>(bytes.size()));
  std::size_t size = 0;
  while (!input.ExpectAtEnd()) {
    const std::uint32_t tag = input.ReadTag();
    if (tag == 0) return std::nullopt;
    const std::uint32_t wire_type = tag & 7;
    std::uint64_t number = 0;
    if (wire_type == kFixed64 || wire_type == kFixed32) {
      if (!input.Skip(wire_type == kFixed64 ? 8 : 4)) return std::nullopt;
    } else if ((wire_type != kVarint && wire_type != kDelimited) || !input.ReadVarint64(&number)) {
      return std::nullopt;
    }
    size += wire_type == kDelimited ? kObjectBytes : kNumberBytes;
    if (wire_type != kDelimited) continue;

    const std::string_view rest = bytes.substr(input.CurrentPosition());
    if (number > rest.size()) return std::nullopt;
    const std::optional<std::size_t> inner =
        DelimitedSize(type.FindFieldByNumber(static_cast<int>(tag >> 3)), rest.substr(0, number));
    if (!inner) return std::nullopt;
    size += *inner;
    input.Skip(static_cast<int>(number));
  }
  return size;
}

}  // namespace layerpot::server
