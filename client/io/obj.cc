#include "client/io/obj.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/io/region_collector.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

class ObjParser {
 public:
  explicit ObjParser(const InputFile& file) : file_(file), lines_(file.bytes) {}

  absl::StatusOr<FileMesh> Parse() && {
    // Set after a skipped line that ends in a backslash. That may be a continuation or the end of a
    // Windows path, so a vertex or face on the next line still counts.
    bool may_continue = false;
    while (const std::optional<std::string_view> line = lines_.Next()) {
      std::string_view rest = WithoutComment(*line);
      const std::string_view word = TakeWord(rest);
      const std::string keyword = ToLower(word);
      absl::Status status;
      if (keyword == "v") {
        status = ReadVertex(rest);
      } else if (keyword == "f" || keyword == "fo") {
        status = ReadFace(rest);
      } else if (keyword == "g" || keyword == "o") {
        ReadNames(keyword == "g", *line);
      } else if (keyword == "surf") {
        status = Error("free-form surfaces cannot be read; export the model as polygons");
      } else if (!may_continue && IsStrayData(keyword)) {
        status = Error(Quote(word) + " does not start an OBJ statement");
      }
      if (!status.ok()) return status;
      may_continue = keyword != "v" && keyword != "f" && Trim(*line).ends_with('\\');
    }
    if (highest_vertex_ > vertex_count()) {
      return file_.ErrorAt(highest_vertex_line_,
                           fmt::format("face uses vertex {}, but the file has {} vertices",
                                       highest_vertex_, vertex_count()));
    }
    mesh_.regions = std::move(regions_).Finish();
    return std::move(mesh_);
  }

 private:
  static std::string_view WithoutComment(std::string_view line) {
    return Trim(line.substr(0, line.find('#')));
  }

  // Whether an unknown keyword is what a wrapped line or a damaged `v` or `f` leaves. Skipping such
  // a line would shift the numbering.
  static bool IsStrayData(std::string_view keyword) {
    if (keyword.starts_with('v') || keyword.starts_with('f')) keyword.remove_prefix(1);
    return keyword.find_first_of("0123456789+-.,;\xC2") == 0;
  }

  std::int64_t vertex_count() const { return std::ssize(mesh_.vertices) / 3; }
  absl::Status Error(const std::string& cause) const {
    return file_.ErrorAt(lines_.number(), cause);
  }

  // The format says that `g` lists several groups, but exporters also write one name with blanks.
  // Both readings become regions. Names such as "Box#2" are common, so a comment needs its blanks.
  void ReadNames(bool is_group, std::string_view line) {
    line = line.substr(0, line.find(" # "));
    TakeWord(line);
    line = Trim(line);
    // A group does not reach into the next object.
    if (is_group || has_faces_in_groups_) groups_.clear();
    has_faces_in_groups_ = false;
    if (!is_group) object_.reset();
    if (line.empty()) return;
    if (!is_group) {
      object_ = regions_.Find(line);
      return;
    }
    groups_.push_back(regions_.Find(line));
    for (auto word = TakeWord(line); !word.empty(); word = TakeWord(line)) {
      groups_.push_back(regions_.Find(word));
    }
  }

  // Fills `arguments_` from `rest` and from the lines that continue it.
  absl::Status ReadArguments(std::string_view rest) {
    arguments_.clear();
    while (true) {
      const bool continues = rest.ends_with('\\');
      if (continues) rest.remove_suffix(1);
      for (auto word = TakeWord(rest); !word.empty(); word = TakeWord(rest)) {
        arguments_.push_back(word);
      }
      if (!continues) return absl::OkStatus();
      const std::optional<std::string_view> next = lines_.Next();
      if (!next) return Error("the file is cut off after a backslash");
      rest = WithoutComment(*next);
    }
  }

  absl::Status ReadVertex(std::string_view rest) {
    if (absl::Status status = ReadArguments(rest); !status.ok()) return status;
    if (arguments_.size() < 3) {
      return Error(fmt::format("vertex has {} coordinates, but needs 3", arguments_.size()));
    }
    // A weight or a colour may follow the coordinates.
    for (std::size_t i = 0; i < arguments_.size(); ++i) {
      const std::optional<double> value = ParseNumber(arguments_[i]);
      if (!value || (i < 3 && !std::isfinite(*value))) return Error(WhyNotFinite(arguments_[i]));
      if (i < 3) mesh_.vertices.push_back(*value);
    }
    return absl::OkStatus();
  }

  absl::Status ReadFace(std::string_view rest) {
    if (absl::Status status = ReadArguments(rest); !status.ok()) return status;
    if (arguments_.size() < 3) {
      return Error(fmt::format("face has {} vertices, but needs 3 or more", arguments_.size()));
    }
    if (EndsInsideFace()) return Error("the file is cut off inside a face");
    for (const std::string_view argument : arguments_) {
      const std::optional<std::int64_t> number =
          ParseInteger(argument.substr(0, argument.find('/')));
      if (!number || *number > std::numeric_limits<std::uint32_t>::max()) {
        return Error(Quote(argument) + " is not a vertex number");
      }
      if (*number == 0) return Error("face uses vertex 0, but OBJ counts from 1");
      if (*number < -vertex_count()) {
        return Error(fmt::format("face uses vertex {}, but only {} vertices come before it",
                                 *number, vertex_count()));
      }
      if (*number > highest_vertex_) {
        highest_vertex_ = *number;
        highest_vertex_line_ = lines_.number();
      }
      mesh_.indices.push_back(*number > 0 ? *number - 1 : vertex_count() + *number);
    }
    if (object_) regions_.Add(*object_, mesh_.corner_counts.size());
    for (const std::size_t group : groups_) regions_.Add(group, mesh_.corner_counts.size());
    has_faces_in_groups_ = true;
    mesh_.corner_counts.push_back(arguments_.size());
    return absl::OkStatus();
  }

  // OBJ has no end mark, but all corners of a face have the same form, such as v/vt/vn.
  bool EndsInsideFace() const {
    const auto slashes = [](std::string_view s) { return std::count(s.begin(), s.end(), '/'); };
    const std::string_view first = arguments_.front();
    const std::string_view last = arguments_.back();
    return last.data() + last.size() == file_.bytes.data() + file_.bytes.size() &&
           (slashes(last) < slashes(first) || (last.ends_with('/') && !first.ends_with('/')));
  }

  const InputFile& file_;
  LineReader lines_;
  std::vector<std::string_view> arguments_;
  FileMesh mesh_;
  RegionCollector regions_;
  // The regions that the next face is in.
  std::optional<std::size_t> object_;
  std::vector<std::size_t> groups_;
  bool has_faces_in_groups_ = false;
  // A face may come before its vertices, so this is checked at the end.
  std::int64_t highest_vertex_ = 0;
  std::size_t highest_vertex_line_ = 0;
};

}  // namespace

absl::StatusOr<FileMesh> ParseObj(InputFile file) {
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  return ObjParser(file).Parse();
}

}  // namespace layerpot::io
