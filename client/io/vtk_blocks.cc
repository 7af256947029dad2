#include "client/io/vtk_blocks.h"

#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "absl/strings/escaping.h"
#include "client/io/bytes.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// No block shrinks by more: LZMA, the best of the three, reaches about 7,000 on zeros. So a damaged
// size is found before memory is taken for it.
constexpr std::uint64_t kMaxCompression = 8000;
// Twice what LZMA needs to undo its highest level.
constexpr std::uint64_t kMaxLzmaMemory = std::uint64_t{130} << 20;

// Each says whether `packed` gives exactly as many bytes as `plain` holds.
using Expander = bool (*)(std::string_view packed, std::span<char> plain);

bool ExpandZlib(std::string_view packed, std::span<char> plain) {
  uLongf size = plain.size();
  return uncompress(reinterpret_cast<Bytef*>(plain.data()), &size,
                    reinterpret_cast<const Bytef*>(packed.data()), packed.size()) == Z_OK &&
         size == plain.size();
}

bool ExpandLz4(std::string_view packed, std::span<char> plain) {
  return std::max(packed.size(), plain.size()) <= LZ4_MAX_INPUT_SIZE &&
         LZ4_decompress_safe(packed.data(), plain.data(), static_cast<int>(packed.size()),
                             static_cast<int>(plain.size())) == std::ssize(plain);
}

bool ExpandLzma(std::string_view packed, std::span<char> plain) {
  std::uint64_t memory = kMaxLzmaMemory;
  std::size_t read = 0;
  std::size_t written = 0;
  return lzma_stream_buffer_decode(&memory, 0, nullptr,
                                   reinterpret_cast<const std::uint8_t*>(packed.data()), &read,
                                   packed.size(), reinterpret_cast<std::uint8_t*>(plain.data()),
                                   &written, plain.size()) == LZMA_OK &&
         written == plain.size();
}

Expander FindExpander(const std::string& compressor) {
  if (compressor == "vtkZLibDataCompressor") return ExpandZlib;
  if (compressor == "vtkLZ4DataCompressor") return ExpandLz4;
  return compressor == "vtkLZMADataCompressor" ? ExpandLzma : nullptr;
}

}  // namespace

absl::StatusOr<std::string> DecodeVtkBase64(std::string_view text) {
  std::string bytes;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_not_of('=', text.find('=')), text.size());
    std::string part;
    if (!absl::Base64Unescape({text.data(), end}, &part))
      return absl::InvalidArgumentError("is not base64");
    bytes += part;
    text.remove_prefix(end);
  }
  return bytes;
}

absl::StatusOr<std::string> UnpackVtkArray(std::string_view stored, const VtkPacking& packing) {
  const absl::Status cut_off = absl::InvalidArgumentError("is cut off or damaged");
  const std::size_t width = packing.count_bytes;
  const auto count = [&](std::size_t place) -> std::uint64_t {
    return width == 4 ? LoadNumber<std::uint32_t>(&stored[place * width], packing.swap)
                      : LoadNumber<std::uint64_t>(&stored[place * width], packing.swap);
  };
  if (stored.size() < width) return cut_off;
  if (packing.compressor.empty()) {
    if (count(0) > stored.size() - width) return cut_off;
    return std::string(stored.substr(width, count(0)));
  }

  const Expander expand = FindExpander(packing.compressor);
  if (expand == nullptr)
    return absl::InvalidArgumentError("needs the unknown compressor " + Quote(packing.compressor));
  constexpr std::size_t kLeadingCounts = 3;
  const std::uint64_t blocks = count(0);
  if (blocks > stored.size() || (kLeadingCounts + blocks) * width > stored.size()) return cut_off;
  std::string_view packed = stored.substr((kLeadingCounts + blocks) * width);
  std::string bytes;
  for (std::uint64_t block = 0; block < blocks; ++block) {
    const std::uint64_t size = block + 1 == blocks && count(2) > 0 ? count(2) : count(1);
    const std::uint64_t packed_size = count(kLeadingCounts + block);
    if (packed_size > packed.size() || size > kMaxCompression * packed_size) return cut_off;
    bytes.resize(bytes.size() + size);
    if (!expand(packed.substr(0, packed_size), std::span(bytes).last(size)))
      return absl::InvalidArgumentError("is damaged, and cannot be decompressed");
    packed.remove_prefix(packed_size);
  }
  return bytes;
}

}  // namespace layerpot::io
