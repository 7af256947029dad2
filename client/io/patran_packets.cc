#include "client/io/patran_packets.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

enum PacketType : std::int64_t {
  kNodePacket = 1,
  kElementPacket = 2,
  kComponentPacket = 21,
  kTitlePacket = 25,
  kSummaryPacket = 26,
  kGridPacket = 31,
  kPatchPacket = 33,
  kMeshingPacket = 45,
  kEndPacket = 99,
};

// The codes for what a component holds, and for what was meshed.
constexpr std::int64_t kPatchCode = 3;
constexpr std::int64_t kTriangleCode = 7;
constexpr std::int64_t kQuadrilateralCode = 8;

struct PacketHeader {
  std::int64_t type = 0;
  std::int64_t id = 0;
  std::int64_t value = 0;
  std::int64_t lines = 0;
};

std::optional<PacketHeader> ParsePacketHeader(std::span<const std::string_view> words) {
  constexpr std::size_t kFields = 9;
  const auto is_integer = [](std::string_view word) { return ParseInteger(word).has_value(); };
  if (words.size() != kFields || !std::ranges::all_of(words, is_integer)) return std::nullopt;
  const auto at = [&](std::size_t i) { return ParseInteger(words[i]).value_or(0); };
  return PacketHeader{at(0), at(1), at(2), at(3)};
}

class PacketReader {
 public:
  explicit PacketReader(const InputFile& file) : in_(file, file.bytes, "") {}

  absl::StatusOr<PatranContent> Read() && {
    // The text of the title and of the summary may be blank, so their lines cannot be counted.
    bool may_be_text = false;
    while (in_.Next()) {
      const std::optional<PacketHeader> header = ParsePacketHeader(in_.words());
      if (!header && std::exchange(may_be_text, false)) continue;
      if (!header) {
        in_.Fail("expected the nine integers that start a packet of a PATRAN neutral file");
        break;
      }
      if (header->type == kEndPacket) return std::move(content_);
      may_be_text = header->type == kTitlePacket || header->type == kSummaryPacket;
      if (!may_be_text) ReadPacket(*header);
    }
    in_.Fail("the file is cut off: its last packet, of type 99, is missing");
    return in_.status();
  }

 private:
  void ReadPacket(const PacketHeader& header) {
    header_ = header;
    lines_left_ = header.lines;
    if (header.type == kNodePacket && !content_.nodes.emplace(header.id, ReadPoint()).second)
      in_.Fail(fmt::format("node {} is defined twice", header.id));
    if (header.type == kGridPacket) content_.grids[header.id] = ReadPoint();
    if (header.type == kElementPacket && (header.value == 3 || header.value == 4)) ReadElement();
    if (header.type == kPatchPacket) ReadPatch();
    if (header.type == kMeshingPacket) ReadMeshing();
    if (header.type == kComponentPacket) ReadComponent();
    while (lines_left_ > 0 && in_.ok()) NextLine(0);
  }

  // The fields of the packet's next line, of which there are at least `least`. Fixed columns leave
  // no blank before a minus sign.
  std::span<const std::string_view> NextLine(std::size_t least) {
    fields_.clear();
    if (lines_left_ <= 0) {
      in_.Fail(
          fmt::format("a packet of type {} needs more than {} lines", header_.type, header_.lines));
    } else if (--lines_left_; !in_.Next()) {
      in_.Fail(fmt::format("the file is cut off inside a packet of type {}", header_.type));
    }
    for (std::string_view word : in_.words()) {
      for (std::size_t at = 1; at < word.size(); ++at) {
        if (word[at] != '-' || !IsDigit(word[at - 1])) continue;
        fields_.push_back(word.substr(0, at));
        word.remove_prefix(std::exchange(at, 0));
      }
      fields_.push_back(word);
    }
    if (fields_.size() < least) {
      in_.Fail(fmt::format("expected {} numbers in a packet of type {}, but found {}", least,
                           header_.type, fields_.size()));
      fields_.resize(least);
    }
    return fields_;
  }

  std::vector<std::int64_t> Integers(std::span<const std::string_view> fields) {
    std::vector<std::int64_t> integers;
    for (const std::string_view field : fields) integers.push_back(in_.Integer(field));
    return integers;
  }

  std::vector<std::int64_t> RestAsIntegers() {
    std::vector<std::int64_t> all;
    while (lines_left_ > 0 && in_.ok()) {
      for (const std::int64_t integer : Integers(NextLine(0))) all.push_back(integer);
    }
    return all;
  }

  Point ReadPoint() {
    const std::span<const std::string_view> fields = NextLine(3);
    return {in_.Finite(fields[0]), in_.Finite(fields[1]), in_.Finite(fields[2])};
  }

  // The header's value is the number of corners.
  void ReadElement() {
    const std::size_t line = in_.line();
    if (in_.Integer(NextLine(1)[0]) > header_.value) content_.has_curved_elements = true;
    content_.elements.push_back(
        {header_.id, line, Integers(NextLine(header_.value).first(header_.value))});
  }

  // The coefficients of a bicubic, and last the four grids.
  void ReadPatch() {
    while (lines_left_ > 1 && in_.ok()) NextLine(0);
    content_.patches[header_.id] = Integers(NextLine(4).last(4));
  }

  // The second line says what was meshed. Then each element has four nodes and its id, which may
  // have a minus sign.
  void ReadMeshing() {
    constexpr std::size_t kEntry = 5;
    const std::size_t line = in_.line();
    NextLine(0);
    const std::vector<std::int64_t> subject = Integers(NextLine(6).first(6));
    if (subject[4] != kPatchCode || (subject[1] != 3 && subject[1] != 4)) return;
    PatranContent::MeshedPatch meshed{.patch = subject[5], .line = line};
    const std::vector<std::int64_t> entries = RestAsIntegers();
    for (std::size_t i = kEntry - 1;
         i < entries.size() && std::ssize(meshed.elements) < header_.value; i += kEntry) {
      meshed.elements.push_back(entries[i] < 0 ? 0 - static_cast<std::uint64_t>(entries[i])
                                               : entries[i]);
    }
    content_.meshed_patches.push_back(std::move(meshed));
  }

  // A name, and then pairs of a code and an id.
  void ReadComponent() {
    NextLine(0);
    PatranContent::Component component{.name = std::string(in_.TextFrom(0))};
    const std::vector<std::int64_t> pairs = RestAsIntegers();
    for (std::size_t i = 0; i + 1 < pairs.size(); i += 2) {
      if (pairs[i] == kPatchCode) component.patches.push_back(pairs[i + 1]);
      if (pairs[i] == kTriangleCode || pairs[i] == kQuadrilateralCode)
        component.elements.push_back(pairs[i + 1]);
    }
    content_.components.push_back(std::move(component));
  }

  RecordReader in_;
  PatranContent content_;
  // Of the open packet.
  PacketHeader header_;
  std::int64_t lines_left_ = 0;
  std::vector<std::string_view> fields_;
};

}  // namespace

bool LooksLikePatran(const InputFile& file) {
  RecordReader in(file, file.bytes, "");
  const std::optional<PacketHeader> header =
      in.Next() ? ParsePacketHeader(in.words()) : std::nullopt;
  return header && (header->type == kTitlePacket || header->type == kSummaryPacket);
}

absl::StatusOr<PatranContent> ReadPatranPackets(const InputFile& file) {
  return PacketReader(file).Read();
}

}  // namespace layerpot::io
