#include "client/io/ply.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "client/io/ply_header.h"
#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// The numbers after the header, the same way for ASCII and binary. Keeps the first error.
class PlyBody {
 public:
  // `text` has read the header. `binary` is what follows it, unless the format is ASCII.
  PlyBody(const InputFile& file, PlyFormat format, RecordReader& text, std::string_view binary)
      : file_(file),
        ascii_(format == PlyFormat::kAscii),
        swap_((format == PlyFormat::kLittleEndian) != kLittleEndian),
        text_(text),
        rest_(binary) {}

  // Fails unless the rest of the file can hold all of `element`.
  void CheckRoom(const PlyElement& element) {
    std::size_t least = 0;
    for (const PlyProperty& property : element.properties) {
      least += ascii_ ? 2 : (property.is_list() ? property.length_type : property.type).size;
    }
    if (least == 0 || std::cmp_less_equal(element.count, (bytes_left() + (ascii_ ? 1 : 0)) / least))
      return;
    status_.Update(
        file_.Error("the header " +
                    TooFewBytes(element.count, "of element " + Quote(element.name), bytes_left())));
  }

  // In ASCII an item fills whole lines, as a rule one.
  void BeginItem(const PlyElement& element, std::int64_t index) {
    element_ = &element;
    index_ = index;
    words_ = {};
    line_ = 0;
  }

  void EndItem() {
    if (!words_.empty()) Fail("its numbers do not match the properties in the header");
  }

  double Next(const NumberType& type) {
    if (ascii_) return NextWord();
    if (rest_.size() < type.size) Fail("the file is cut off");
    if (!ok()) return 0;
    const double value = type.load(rest_.data(), swap_);
    rest_.remove_prefix(type.size);
    return value;
  }

  std::size_t NextLength(const NumberType& type) {
    const double length = Next(type);
    if (!(length >= 0 && length == std::floor(length) && length <= bytes_left() + words_.size())) {
      Fail(fmt::format("a list announces {} numbers: the file is cut off or damaged", length));
    }
    return ok() ? static_cast<std::size_t>(length) : 0;
  }

  void ExpectEnd() {
    const std::string cause = "the file goes on after the elements that its header announces";
    if (ascii_ && text_.Next()) status_.Update(file_.ErrorAt(text_.line(), cause));
    if (!ascii_ && !Trim(rest_).empty()) status_.Update(file_.Error(cause));
  }

  void Fail(const std::string& cause) {
    if (!ok()) return;
    const std::string message =
        fmt::format("{} {} of {}: {}", Quote(element_->name), index_ + 1, element_->count, cause);
    status_ =
        ascii_ ? file_.ErrorAt(line_ > 0 ? line_ : text_.line(), message) : file_.Error(message);
  }
  bool ok() const { return status_.ok(); }
  const absl::Status& status() const { return status_; }

 private:
  std::size_t bytes_left() const { return ascii_ ? text_.bytes_left() : rest_.size(); }

  double NextWord() {
    if (words_.empty()) {
      if (!text_.Next()) Fail("the file is cut off");
      words_ = text_.words();
      if (line_ == 0) line_ = text_.line();
    }
    if (!ok()) return 0;
    const std::string_view word = words_.front();
    words_ = words_.subspan(1);
    if (const std::optional<double> value = ParseNumber(word)) return *value;
    // Microsoft's "-1.#IND" does no harm in a normal.
    if (word.find(".#") == std::string_view::npos) Fail(WhyNotFinite(word));
    return std::numeric_limits<double>::quiet_NaN();
  }

  const InputFile& file_;
  bool ascii_;
  bool swap_;
  RecordReader& text_;
  std::string_view rest_;
  // What is left of the present line, and the line on which the item began.
  std::span<const std::string_view> words_;
  std::size_t line_ = 0;
  const PlyElement* element_ = nullptr;
  std::int64_t index_ = 0;
  absl::Status status_;
};

// Null if there is none. Case does not matter.
const PlyProperty* FindProperty(const PlyElement& element, std::string_view name, bool list) {
  for (const PlyProperty& property : element.properties) {
    if (property.is_list() == list && ToLower(property.name) == name) return &property;
  }
  return nullptr;
}

class PlyParser {
 public:
  PlyParser(const InputFile& file, const PlyHeader& header, PlyBody& body)
      : file_(file), header_(header), body_(body) {}

  absl::StatusOr<FileMesh> Parse(const std::string& field) && {
    if (absl::Status status = FindVertices(); !status.ok()) return status;
    if (absl::Status status = FindField(field); !status.ok()) return status;
    for (const PlyElement& element : header_.elements) body_.CheckRoom(element);
    for (const PlyElement& element : header_.elements) {
      const bool has_faces = element.name == "face" || element.name == "tristrips";
      const PlyProperty* corners = nullptr;
      if (has_faces) corners = FindProperty(element, "vertex_indices", true);
      if (has_faces && corners == nullptr) corners = FindProperty(element, "vertex_index", true);
      if (has_faces && corners == nullptr && element.count > 0) {
        return file_.Error(fmt::format("element \"{}\" has no list vertex_indices", element.name));
      }
      if (element.properties.empty()) continue;
      for (std::int64_t i = 0; i < element.count && body_.ok(); ++i) {
        body_.BeginItem(element, i);
        ReadItem(element, corners);
      }
    }
    body_.ExpectEnd();
    if (!body_.ok()) return body_.status();
    if (mesh_.field && mesh_.field->place == MeshField::Place::kFace &&
        mesh_.field->values.size() != mesh_.corner_counts.size()) {
      return file_.Error(fmt::format("field {} covers only some of the faces", Quote(field)));
    }
    return std::move(mesh_);
  }

 private:
  absl::Status FindVertices() {
    for (const PlyElement& element : header_.elements) {
      if (element.name != "vertex") continue;
      if (vertices_ != nullptr) return file_.Error("has two elements called \"vertex\"");
      vertices_ = &element;
    }
    if (vertices_ == nullptr) return file_.Error("has no element \"vertex\"");
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::string_view name = std::string_view("xyz").substr(axis, 1);
      axes_[axis] = FindProperty(*vertices_, name, false);
      if (axes_[axis] == nullptr) {
        return file_.Error(fmt::format("its vertices have no property {}", name));
      }
    }
    return absl::OkStatus();
  }

  absl::Status FindField(const std::string& name) {
    if (name.empty()) return absl::OkStatus();
    std::vector<std::string> known;
    for (const PlyElement& element : header_.elements) {
      if (element.name != "vertex" && element.name != "face") continue;
      for (const PlyProperty& property : element.properties) {
        if (property.is_list()) continue;
        known.push_back(property.name);
        if (property.name != name) continue;
        if (field_ != nullptr) return file_.Error("has two fields called " + Quote(name));
        field_ = &property;
        mesh_.field = MeshField{.place = element.name == "face" ? MeshField::Place::kFace
                                                                : MeshField::Place::kVertex};
      }
    }
    return field_ != nullptr ? absl::OkStatus() : file_.Error(NoSuchName("field", name, known));
  }

  void ReadItem(const PlyElement& element, const PlyProperty* corners) {
    std::array<double, 3> point = {};
    corners_.clear();
    for (const PlyProperty& property : element.properties) {
      std::size_t length = property.is_list() ? body_.NextLength(property.length_type) : 1;
      for (; length > 0 && body_.ok(); --length) {
        const double value = body_.Next(property.type);
        const auto axis = std::find(axes_.begin(), axes_.end(), &property);
        if ((axis != axes_.end() || &property == field_) && !std::isfinite(value)) {
          body_.Fail(fmt::format("{} is {}, not a finite number", Quote(property.name), value));
        }
        if (axis != axes_.end()) point[axis - axes_.begin()] = value;
        if (&property == field_) mesh_.field->values.push_back(value);
        if (&property == corners) corners_.push_back(value);
      }
    }
    body_.EndItem();
    if (&element == vertices_)
      mesh_.vertices.insert(mesh_.vertices.end(), point.begin(), point.end());
    if (element.name == "face") AddFace(corners_);
    if (element.name == "tristrips") AddStrips();
  }

  void AddFace(std::span<const double> corners) {
    if (corners.empty()) body_.Fail("it has no vertices");
    for (const double index : corners) {
      if (!(index >= 0 && index < vertices_->count && index == std::floor(index))) {
        body_.Fail(fmt::format("it uses vertex {}, but there are {} vertices, counted from 0",
                               index, vertices_->count));
      }
      if (!body_.ok()) return;
      mesh_.indices.push_back(static_cast<std::int64_t>(index));
    }
    if (body_.ok()) mesh_.AddFaceOnLastIndices(corners.size());
  }

  // In a strip, each vertex forms a triangle with the two before it, and every other triangle is
  // wound backwards. The index -1 starts a new strip, and a repeated index makes a turn.
  void AddStrips() {
    std::size_t start = 0;
    for (std::size_t i = 0; i < corners_.size(); ++i) {
      if (corners_[i] == -1) start = i + 1;
      if (i < start + 2) continue;
      std::array<double, 3> face = {corners_[i - 2], corners_[i - 1], corners_[i]};
      if ((i - start) % 2 == 1) std::swap(face[0], face[1]);
      if (face[0] != face[1] && face[1] != face[2] && face[2] != face[0]) AddFace(face);
    }
  }

  const InputFile& file_;
  const PlyHeader& header_;
  PlyBody& body_;
  const PlyElement* vertices_ = nullptr;
  std::array<const PlyProperty*, 3> axes_ = {};
  const PlyProperty* field_ = nullptr;
  // Scratch for one item.
  std::vector<double> corners_;
  FileMesh mesh_;
};

// Where the data starts, if the header says that it is binary.
std::optional<std::size_t> BinaryStart(std::string_view bytes) {
  bool binary = false;
  bool crlf = false;
  for (std::size_t start = 0; start < bytes.size();) {
    const std::size_t end = std::min(bytes.find_first_of("\r\n", start), bytes.size());
    std::string_view line = bytes.substr(start, end - start);
    const std::string keyword = ToLower(TakeWord(line));
    if (keyword == "format") {
      binary = ToLower(TakeWord(line)) != "ascii";
      if (!binary) break;
      crlf = bytes.substr(end, 2) == "\r\n";
    }
    // The data's first byte may be "\n", so the line above decides whether a "\r" stands alone.
    start = std::min(end + (crlf && bytes.substr(end, 2) == "\r\n" ? 2 : 1), bytes.size());
    if (keyword == "end_header") return binary ? std::optional(start) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<FileMesh> ParsePly(InputFile file, const std::string& field) {
  const std::optional<std::size_t> start = BinaryStart(file.bytes);
  InputFile head = {.name = file.name, .bytes = file.bytes.substr(0, start.value_or(0))};
  InputFile& text = start ? head : file;
  if (absl::Status status = DecodeText(text); !status.ok()) return status;
  RecordReader in(text, text.bytes, "#");
  const PlyHeader header = ReadPlyHeader(in);
  if (!in.ok()) return in.status();
  if ((header.format == PlyFormat::kAscii) == start.has_value()) {
    return file.Error("its format is binary, but it has been saved as text");
  }
  PlyBody body(file, header.format, in,
               std::string_view(file.bytes).substr(start.value_or(file.bytes.size())));
  return PlyParser(file, header, body).Parse(field);
}

}  // namespace layerpot::io
