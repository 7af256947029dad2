#include "client/io/stl.h"

#include <fmt/core.h>

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "client/io/bytes.h"
#include "client/io/records.h"
#include "client/io/region_collector.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// A binary file is a title and a count, then facets: a normal, three vertices and two spare bytes.
constexpr std::size_t kTitleBytes = 80;
constexpr std::size_t kHeaderBytes = kTitleBytes + 4;
constexpr std::size_t kFacetBytes = 50;

std::size_t FacetCount(std::string_view bytes) {
  return LoadNumber<std::uint32_t>(bytes.data() + kTitleBytes, !kLittleEndian);
}

// The first word does not tell: many binary files start with "solid" too.
bool IsBinary(std::string_view bytes) {
  if (bytes.size() < kHeaderBytes) return false;
  return bytes.size() == kHeaderBytes + kFacetBytes * FacetCount(bytes) || !StartsAsText(bytes);
}

bool IsPadding(std::string_view bytes) {
  return bytes.size() < kFacetBytes || bytes.find_first_not_of('\0') == std::string_view::npos;
}

absl::StatusOr<FileMesh> ParseBinary(const InputFile& file) {
  FileMesh mesh;
  std::string_view rest = file.bytes;
  // Several solids are whole files, one after another.
  do {
    const bool first = rest.size() == file.bytes.size();
    const std::size_t count = rest.size() < kHeaderBytes ? 0 : FacetCount(rest);
    const bool fits = kHeaderBytes + kFacetBytes * count <= rest.size();
    if (!fits && first) {
      return file.Error("the header " + TooFewBytes(count, "facets", rest.size() - kHeaderBytes));
    }
    if (!first && (!fits || count == 0)) {
      return file.Error(fmt::format("has {} bytes left over after the {} facets that it announces",
                                    rest.size(), mesh.corner_counts.size()));
    }
    rest.remove_prefix(kHeaderBytes);
    for (std::size_t facet = 0; facet < count; ++facet, rest.remove_prefix(kFacetBytes)) {
      for (std::size_t i = 3; i < 12; ++i) {
        const auto value = LoadNumber<float>(rest.data() + i * sizeof(float), !kLittleEndian);
        if (!std::isfinite(value)) {
          return file.Error(fmt::format("facet {} (counting from 0) has the coordinate {}",
                                        mesh.corner_counts.size(), value));
        }
        mesh.vertices.push_back(value);
      }
      mesh.AddFaceOnLastVertices(3);
    }
  } while (!IsPadding(rest));
  return mesh;
}

class AsciiStlParser {
 public:
  explicit AsciiStlParser(const InputFile& file) : in_(file, file.bytes, "#") {}

  absl::StatusOr<FileMesh> Parse() && {
    while (in_.Next()) {
      for (std::size_t at = 0; at < in_.words().size() && in_.ok();) at = ReadStatement(at);
    }
    if (place_ != Place::kFile) in_.Fail("the file is cut off: \"endsolid\" is missing");
    if (!in_.ok()) return in_.status();
    mesh_.regions = std::move(regions_).Finish();
    return std::move(mesh_);
  }

 private:
  enum class Place { kFile, kSolid, kFacet, kLoop, kAfterLoop };

  // Reads the statement that starts with word `at` of this line, and returns where it ends.
  std::size_t ReadStatement(std::size_t at) {
    const std::span<const std::string_view> words = in_.words();
    const std::string_view word = words[at++];
    std::string keyword = ToLower(word);
    if ((keyword == "end" || keyword == "outer") && at < words.size()) {
      keyword += ToLower(words[at++]);
    }
    const auto move = [&](std::string_view expected, Place next) {
      if (keyword != expected) {
        in_.Fail(fmt::format("expected {}, but found {}", Expected(), Quote(word)));
      }
      place_ = next;
    };
    switch (place_) {
      case Place::kFile:
        if (keyword.starts_with("solid")) keyword = "solid";
        move("solid", Place::kSolid);
        NameSolid(in_.TextFrom(at));
        return words.size();
      case Place::kSolid:
        if (keyword == "color") return words.size();
        if (keyword.starts_with("endsolid")) {
          place_ = Place::kFile;
          return words.size();
        }
        move("facet", Place::kFacet);
        // The normal, which may be anything: exporters write "-1.#IND" for facets with no area.
        while (at < words.size() && !ToLower(words[at]).starts_with("outer")) ++at;
        return at;
      case Place::kFacet:
        move("outerloop", Place::kLoop);
        corners_ = 0;
        return at;
      case Place::kLoop:
        if (keyword == "vertex") {
          in_.AppendPoint(at, mesh_.vertices);
          ++corners_;
          return at + 3;
        }
        move("endloop", Place::kAfterLoop);
        if (corners_ < 3) in_.Fail(fmt::format("facet has {} vertices, but needs 3", corners_));
        if (solid_) regions_.Add(*solid_, mesh_.corner_counts.size());
        mesh_.AddFaceOnLastVertices(corners_);
        return at;
      case Place::kAfterLoop:
        move("endfacet", Place::kSolid);
        return at;
    }
    return at;
  }

  void NameSolid(std::string_view name) {
    if (name.size() > 1 && name.starts_with('"') && name.ends_with('"'))
      name = name.substr(1, name.size() - 2);
    solid_ = name.empty() ? std::nullopt : std::optional(regions_.Find(name));
  }

  const char* Expected() const {
    switch (place_) {
      case Place::kFile:
        return R"("solid")";
      case Place::kSolid:
        return R"("facet" or "endsolid")";
      case Place::kFacet:
        return R"("outer loop")";
      case Place::kLoop:
        return R"("vertex" or "endloop")";
      case Place::kAfterLoop:
        break;
    }
    return R"("endfacet")";
  }

  RecordReader in_;
  Place place_ = Place::kFile;
  // Of the open loop.
  std::size_t corners_ = 0;
  FileMesh mesh_;
  RegionCollector regions_;
  // The region of the open solid, if that has a name.
  std::optional<std::size_t> solid_;
};

}  // namespace

absl::StatusOr<FileMesh> ParseStl(InputFile file) {
  if (IsBinary(file.bytes)) return ParseBinary(file);
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  return AsciiStlParser(file).Parse();
}

}  // namespace layerpot::io
