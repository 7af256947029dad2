#include "client/io/off.h"

#include <fmt/core.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/io/array.h"
#include "client/io/bytes.h"
#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// What the prefixes of the keyword announce.
struct OffLayout {
  bool homogeneous = false;
  bool gives_dimension = false;
  // Numbers after a vertex's position.
  std::size_t extras = 0;
};

// Removes the keyword from the start of `word`. Nothing if there is none.
std::optional<OffLayout> TakeKeyword(std::string_view& word) {
  const std::size_t end = ToLower(word).find("off");
  if (end == std::string::npos) return std::nullopt;
  std::string_view prefix = word.substr(0, end);
  OffLayout layout;
  // In a keyword that is all in lower case, "n" is far more likely to stand for normals.
  const bool lower_case = word[end] == 'o';
  for (; !prefix.empty(); prefix.remove_prefix(1)) {
    const char letter = prefix[0];
    if (letter == '4') {
      layout.homogeneous = true;
    } else if (letter == 'n' && !lower_case) {
      layout.gives_dimension = true;
    } else if (letter == 'N' || letter == 'n') {
      layout.extras += 3;
    } else if (letter == 'C' || letter == 'c') {
      layout.extras += 4;
    } else if (std::string_view("STst").find(letter) != std::string_view::npos) {
      layout.extras += 1;
    } else {
      return std::nullopt;
    }
  }
  word.remove_prefix(end + 3);
  return layout;
}

// Divides the last vertex by `weight`. False if it is then not finite.
bool ProjectLastVertex(double weight, FileMesh& mesh) {
  const std::span<double> vertex = std::span(mesh.vertices).last(3);
  for (double& coordinate : vertex) coordinate /= weight;
  return AllFinite(vertex);
}

std::string NotInSpace(std::int64_t dimension) {
  return fmt::format("the vertices have {} dimensions, but a surface needs 3", dimension);
}

class AsciiOffParser {
 public:
  explicit AsciiOffParser(const InputFile& file) : in_(file, file.bytes, "#") {}

  absl::StatusOr<FileMesh> Parse() && {
    ReadHeader();
    for (std::int64_t i = 0; i < vertex_count_ && Next(i, vertex_count_, "vertices"); ++i) {
      ReadVertex();
    }
    for (std::int64_t i = 0; i < face_count_ && Next(i, face_count_, "faces"); ++i) ReadFace();
    if (in_.Next()) {
      in_.Fail(fmt::format("the file goes on after the {} vertices and {} faces that it announces",
                           vertex_count_, face_count_));
    }
    if (!in_.ok()) return in_.status();
    return std::move(mesh_);
  }

 private:
  bool Next(std::int64_t found, std::int64_t announced, const char* items) {
    if (in_.Next()) return true;
    in_.Fail(fmt::format("the file is cut off: it announces {} {}, but holds {}", announced, items,
                         found));
    return false;
  }

  void ReadHeader() {
    if (!in_.Next()) return in_.Fail("the file is empty");
    std::vector<std::string_view> words(in_.words().begin(), in_.words().end());
    const std::optional<OffLayout> layout = TakeKeyword(words[0]);
    if (!layout && !ParseInteger(words[0])) {
      return in_.Fail(fmt::format("expected \"OFF\", but found {}", Quote(words[0])));
    }
    layout_ = layout.value_or(OffLayout());
    // The counts may share the keyword's line, and ModelNet's files leave no blank before them.
    if (words[0].empty()) words.erase(words.begin());
    const std::size_t first = layout_.gives_dimension ? 1 : 0;
    while (words.size() < first + 2 && in_.Next()) {
      words.insert(words.end(), in_.words().begin(), in_.words().end());
    }
    if (words.size() < first + 2 || words.size() > first + 3) {
      return in_.Fail("expected a line with the numbers of vertices, faces and edges");
    }
    if (first == 1 && in_.Count(words[0]) != 3) in_.Fail(NotInSpace(in_.Count(words[0])));
    vertex_count_ = in_.Count(words[first]);
    face_count_ = in_.Count(words[first + 1]);
    // The shortest vertex is "0 0 0", and the shortest face "1 0".
    const auto room = static_cast<std::int64_t>(in_.bytes_left());
    if (vertex_count_ > room / 5) in_.Fail(TooFewBytes(vertex_count_, "vertices", room));
    if (face_count_ > room / 3) in_.Fail(TooFewBytes(face_count_, "faces", room));
  }

  void ReadVertex() {
    in_.AppendPoint(0, mesh_.vertices);
    if (!layout_.homogeneous) return;
    if (in_.words().size() < 4) return in_.Fail("vertex has no homogeneous coordinate");
    if (!ProjectLastVertex(in_.Finite(in_.words()[3]), mesh_)) in_.Fail("vertex is at infinity");
  }

  void ReadFace() {
    const std::int64_t corners = in_.Count(in_.words()[0]);
    const std::int64_t listed = std::ssize(in_.words()) - 1;
    // Up to four numbers of a colour may follow.
    if (corners == 0 || listed < corners || listed - corners > 4) {
      return in_.Fail(fmt::format("face announces {} vertices, but lists {}", corners, listed));
    }
    for (const std::string_view word : in_.words().subspan(1, corners)) {
      const std::int64_t index = in_.Integer(word);
      if (index < 0 || index >= vertex_count_) in_.Fail(NoSuchVertex(index, vertex_count_, 0));
      mesh_.indices.push_back(index);
    }
    mesh_.AddFaceOnLastIndices(corners);
  }

  RecordReader in_;
  OffLayout layout_;
  std::int64_t vertex_count_ = 0;
  std::int64_t face_count_ = 0;
  FileMesh mesh_;
};

// Every number is big-endian and takes four bytes.
class BinaryParser {
 public:
  BinaryParser(const InputFile& file, const OffLayout& layout, std::string_view data)
      : file_(file), layout_(layout), rest_(data) {}

  absl::StatusOr<FileMesh> Parse() && {
    if (words_left() < (layout_.gives_dimension ? 4U : 3U)) return Error("the file is cut off");
    const std::int64_t dimension = layout_.gives_dimension ? Take<std::int32_t>() : 3;
    if (dimension != 3) return Error(NotInSpace(dimension));
    const std::size_t vertex_count = Take<std::uint32_t>();
    const std::size_t face_count = Take<std::uint32_t>();
    Take<std::uint32_t>();  // Edges.
    if (vertex_count > words_left() / (3 + (layout_.homogeneous ? 1 : 0) + layout_.extras)) {
      return Error(TooFewBytes(vertex_count, "vertices", rest_.size()));
    }
    for (std::size_t i = 0; i < vertex_count; ++i) {
      for (int axis = 0; axis < 3; ++axis) mesh_.vertices.push_back(Take<float>());
      if (!ProjectLastVertex(layout_.homogeneous ? Take<float>() : 1, mesh_)) {
        return Error(fmt::format("vertex {} is not finite", i));
      }
      rest_.remove_prefix(4 * layout_.extras);
    }
    if (face_count > words_left() / 3) return Error(TooFewBytes(face_count, "faces", rest_.size()));
    for (std::size_t i = 0; i < face_count; ++i) {
      if (absl::Status status = ReadFace(); !status.ok()) return status;
    }
    if (!Trim(rest_).empty()) return Error("the file goes on after the faces that it announces");
    return std::move(mesh_);
  }

 private:
  // The number of corners, the corners, the number of the colour's components, and those.
  absl::Status ReadFace() {
    if (words_left() == 0) return Error("the file is cut off before its last face");
    const std::size_t corners = Take<std::uint32_t>();
    if (corners == 0) return Error("face has no vertices");
    if (corners >= words_left()) return Error("the file is cut off inside a face");
    for (std::size_t i = 0; i < corners; ++i) {
      const auto index = Take<std::uint32_t>();
      if (index >= mesh_.vertex_count()) return Error(NoSuchVertex(index, mesh_.vertex_count(), 0));
      mesh_.indices.push_back(index);
    }
    mesh_.AddFaceOnLastIndices(corners);
    const std::size_t components = Take<std::uint32_t>();
    if (components > words_left()) return Error("the file is cut off inside a face");
    rest_.remove_prefix(4 * components);
    return absl::OkStatus();
  }

  std::size_t words_left() const { return rest_.size() / 4; }

  template <typename T>
  T Take() {
    const T value = LoadNumber<T>(rest_.data(), kLittleEndian);
    rest_.remove_prefix(sizeof(T));
    return value;
  }

  absl::Status Error(const std::string& cause) const {
    return file_.Error(fmt::format("byte {}: {}", file_.bytes.size() - rest_.size(), cause));
  }

  const InputFile& file_;
  OffLayout layout_;
  std::string_view rest_;
  FileMesh mesh_;
};

}  // namespace

absl::StatusOr<FileMesh> ParseOff(InputFile file) {
  // A binary file starts with the line "OFF BINARY", perhaps after comments.
  LineReader lines(file.bytes);
  while (std::optional<std::string_view> line = lines.Next()) {
    std::string_view keyword = TakeWord(*line);
    if (keyword.empty() || keyword.starts_with('#')) continue;
    const std::optional<OffLayout> layout = TakeKeyword(keyword);
    if (!layout || ToLower(TakeWord(*line)) != "binary") break;
    return BinaryParser(file, *layout, lines.rest()).Parse();
  }
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  return AsciiOffParser(file).Parse();
}

}  // namespace layerpot::io
