#include "client/io/vtk_legacy.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "client/io/records.h"
#include "client/io/text.h"
#include "client/io/vtk_numbers.h"

namespace layerpot::io {
namespace {

// Names and texts have "%20" for a blank, and so on.
std::string WithoutPercentCodes(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char code = 0;
    const char* digits = text.data() + i + 1;
    const bool is_code = text[i] == '%' && i + 2 < text.size() &&
                         std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2;
    plain += is_code ? static_cast<char>(code) : text[i];
    if (is_code) i += 2;
  }
  return plain;
}

// Words, and the arrays between them. Keeps the first error, after which all is empty.
class LegacyVtkScanner {
 public:
  LegacyVtkScanner(const InputFile& file, bool is_binary)
      : file_(file), rest_(file.bytes), is_binary_(is_binary) {}

  bool is_binary() const { return is_binary_; }
  const absl::Status& status() const { return status_; }

  void Fail(const std::string& cause) {
    if (!status_.ok()) return;
    const char* start = file_.bytes.data();
    const char* here = start + (file_.bytes.size() - rest_.size());
    status_ = is_binary_ ? file_.Error(fmt::format("at byte {}: {}", here - start, cause))
                         : file_.ErrorAt(1 + std::count(start, here, '\n'), cause);
    rest_ = {};
  }

  // The rest of this line.
  std::string_view Line() {
    const std::string_view line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
    return Trim(line);
  }

  std::string_view Word() { return TakeWord(rest_); }

  // Takes the next word only if it is `keyword`, which is in lower case.
  bool Accept(std::string_view keyword) {
    std::string_view after = rest_;
    const std::string_view word = TakeWord(after);
    if (word.size() != keyword.size() || ToLower(word) != keyword) return false;
    rest_ = after;
    return true;
  }

  bool LineHasMore() const { return !Trim(rest_.substr(0, rest_.find('\n'))).empty(); }

  std::size_t Count() {
    const std::string_view word = Word();
    const std::optional<std::int64_t> count = ParseInteger(word);
    if (count >= 0) return *count;
    Fail(word.empty() ? "the file is cut off" : Quote(word) + " is not a count");
    return 0;
  }

  // An array that follows the line of its header, and any notes on it.
  VtkValues Array(std::string_view type_name, std::size_t rows, std::size_t components) {
    VtkValues values = {.components = components};
    const std::string lower = ToLower(type_name);
    const bool is_text = lower == "string" || lower == "utf8_string";
    const std::optional<VtkNumberType> type = FindVtkNumberType(lower);
    if (!is_text && !type) Fail(Quote(type_name) + " is not a type of VTK's");
    if (is_binary_ || is_text) Line();
    if (components == 0) Fail("an array has no components");
    // No value takes less than a bit. This also keeps the product from overflowing.
    if (status_.ok() && rows > 8 * rest_.size() / components)
      Fail(TooFewBytes(rows, "rows", rest_.size()));
    if (!status_.ok()) return values;
    const std::size_t count = rows * components;
    if (type) {
      values.is_integer = type->is_integer;
      values.numbers = is_binary_ ? BinaryNumbers(*type, count) : TextNumbers(count);
    }
    while (is_text && status_.ok() && values.texts.size() < count) values.texts.push_back(Text());
    if (Accept("metadata")) SkipMetadata(components);
    return values;
  }

 private:
  std::string_view Bytes(std::size_t count) {
    if (count > rest_.size()) Fail(TooFewBytes(count, "bytes", rest_.size()));
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(bytes.size());
    return bytes;
  }

  // These are big-endian on every machine.
  std::vector<double> BinaryNumbers(const VtkNumberType& type, std::size_t count) {
    const std::string_view bytes = Bytes(type.BytesFor(count));
    return type.Load(bytes, status_.ok() ? count : 0, kLittleEndian);
  }

  std::vector<double> TextNumbers(std::size_t count) {
    std::vector<double> numbers;
    while (status_.ok() && numbers.size() < count) {
      const std::string_view word = Word();
      if (const std::optional<double> number = ParseNumber(word)) {
        numbers.push_back(*number);
      } else {
        Fail(fmt::format("{} after {} of an array's {} numbers",
                         word.empty() ? "the file ends" : Quote(word) + " is no number, and stands",
                         numbers.size(), count));
      }
    }
    return numbers;
  }

  std::string Text() {
    if (rest_.empty()) Fail("the file ends within an array of strings");
    if (!is_binary_) return WithoutPercentCodes(Line());
    // The two highest bits say whether the length takes 8, 4, 2 or 1 bytes.
    const std::string_view first = Bytes(1);
    const unsigned lead = first.empty() ? 0 : static_cast<unsigned char>(first[0]);
    std::size_t length = lead & 0x3f;
    for (const unsigned char byte : Bytes((8 >> (lead >> 6)) - 1)) length = length << 8 | byte;
    return std::string(Bytes(length));
  }

  // They end at an empty line, but a component with no name has one too.
  void SkipMetadata(std::size_t components) {
    Line();
    for (std::string_view line = Line(); !line.empty(); line = Line()) {
      if (ToLower(line) != "component_names") continue;
      for (std::size_t k = 0; k < components && !rest_.empty(); ++k) Line();
    }
  }

  const InputFile& file_;
  std::string_view rest_;
  bool is_binary_;
  absl::Status status_;
};

class LegacyVtkParser {
 public:
  LegacyVtkParser(const InputFile& file, bool is_binary) : in_(file, is_binary) {}

  absl::StatusOr<VtkPiece> Parse() && {
    ReadHeader();
    for (std::string_view word = in_.Word(); !word.empty(); word = in_.Word()) {
      const std::string keyword = ToLower(word);
      if (!ReadGeometry(keyword) && !ReadData(keyword))
        in_.Fail(Quote(word) + " is not a keyword here; a count above it may be wrong");
    }
    if (!in_.status().ok()) return in_.status();
    return std::move(piece_);
  }

 private:
  // Those of polygonal data in their order, and then that of an unstructured grid.
  static constexpr std::array<std::pair<std::string_view, int>, 5> kCellSections = {
      {{"vertices", kVtkPolyVertex},
       {"lines", kVtkPolyLine},
       {"polygons", kVtkPolygon},
       {"triangle_strips", kVtkTriangleStrip},
       {"cells", 0}}};

  void ReadHeader() {
    if (!in_.Accept("#") || !in_.Accept("vtk"))
      in_.Fail(fmt::format("has {} where \"# vtk DataFile Version\" or XML must stand",
                           Quote(in_.Word())));
    in_.Line();
    // The title.
    in_.Line();
    if (!in_.Accept(in_.is_binary() ? "binary" : "ascii"))
      in_.Fail("the third line must be ASCII or BINARY, below a title");
    if (!in_.Accept("dataset")) in_.Fail("DATASET must follow the header");
    if (!in_.Accept("polydata") && !in_.Accept("unstructured_grid"))
      in_.Fail(fmt::format("the data set {} {}", Quote(in_.Word()), kVtkOtherDataSet));
    piece_.cells.resize(kCellSections.size());
  }

  bool ReadGeometry(const std::string& keyword) {
    if (keyword == "points") {
      if (!piece_.points.empty()) in_.Fail("has POINTS twice");
      const std::size_t count = in_.Count();
      piece_.points = in_.Array(in_.Word(), count, 3).numbers;
      return true;
    }
    if (keyword == "cell_types") {
      piece_.cells.back().types = in_.Array("int", in_.Count(), 1).numbers;
      return true;
    }
    for (std::size_t k = 0; k < kCellSections.size(); ++k) {
      const auto& [section, type] = kCellSections[k];
      if (section != keyword) continue;
      VtkCellList& cells = piece_.cells[k];
      if (!cells.ends.empty()) in_.Fail("has a second section of " + keyword);
      ReadCells(cells);
      if (type != 0) cells.types.assign(cells.ends.size(), type);
      return true;
    }
    return false;
  }

  void ReadCells(VtkCellList& cells) {
    const std::size_t count = in_.Count();
    const std::size_t size = in_.Count();
    // From version 5 on.
    if (in_.Accept("offsets")) {
      cells.ends = in_.Array(in_.Word(), count, 1).numbers;
      if (!cells.ends.empty()) {
        if (cells.ends[0] != 0) in_.Fail("OFFSETS must start with 0");
        cells.ends.erase(cells.ends.begin());
      }
      if (!in_.Accept("connectivity")) in_.Fail("CONNECTIVITY must follow OFFSETS");
      cells.connectivity = in_.Array(in_.Word(), size, 1).numbers;
      return;
    }
    // Before that, each cell starts with its number of points.
    const std::vector<double> list = in_.Array("int", size, 1).numbers;
    auto at = list.begin();
    while (at != list.end() && *at >= 0 && *at < list.end() - at && *at == std::floor(*at)) {
      const auto end = at + 1 + static_cast<std::ptrdiff_t>(*at);
      cells.connectivity.insert(cells.connectivity.end(), at + 1, end);
      cells.ends.push_back(cells.connectivity.size());
      at = end;
    }
    if (at != list.end() || cells.ends.size() != count)
      in_.Fail(fmt::format("the {} numbers that end here do not form {} cells", size, count));
  }

  bool ReadData(const std::string& keyword) {
    if (keyword == "point_data" || keyword == "cell_data") {
      data_ = keyword == "point_data" ? &piece_.point_data : &piece_.cell_data;
      rows_ = in_.Count();
    } else if (keyword == "field") {
      ReadFieldArrays();
    } else if (keyword == "lookup_table") {
      in_.Word();
      in_.Array(ColorType(), in_.Count(), 4);
    } else {
      return data_ != nullptr && ReadAttribute(keyword);
    }
    return true;
  }

  void ReadFieldArrays() {
    in_.Word();
    for (std::size_t left = in_.Count(); left > 0 && in_.status().ok(); --left) {
      const std::string_view name = in_.Word();
      if (name == "NULL_ARRAY") continue;
      const std::size_t components = in_.Count();
      const std::size_t rows = in_.Count();
      Keep(name, in_.Array(in_.Word(), rows, components));
    }
  }

  bool ReadAttribute(const std::string& keyword) {
    constexpr std::array<std::pair<std::string_view, std::size_t>, 10> kComponents = {
        {{"scalars", 1},
         {"color_scalars", 0},
         {"texture_coordinates", 0},
         {"vectors", 3},
         {"normals", 3},
         {"tensors", 9},
         {"tensors6", 6},
         {"global_ids", 1},
         {"pedigree_ids", 1},
         {"edge_flags", 1}}};
    for (auto [attribute, components] : kComponents) {
      if (attribute != keyword) continue;
      const std::string_view name = in_.Word();
      if (components == 0) components = in_.Count();
      const bool is_color = keyword == "color_scalars";
      const std::string_view type = is_color ? ColorType() : in_.Word();
      if (keyword == "scalars") {
        if (in_.LineHasMore()) components = in_.Count();
        if (in_.Accept("lookup_table")) in_.Word();
      }
      VtkValues values = in_.Array(type, rows_, components);
      // VTK writes any scalars of type unsigned char so, and in ASCII divides them by 255.
      if (is_color && !in_.is_binary()) {
        for (double& level : values.numbers) level = std::round(255 * level);
        values.is_integer = true;
      }
      Keep(name, std::move(values));
      return true;
    }
    return false;
  }

  std::string_view ColorType() const { return in_.is_binary() ? "unsigned_char" : "float"; }

  // Arrays before POINT_DATA and CELL_DATA are about the whole file.
  void Keep(std::string_view name, VtkValues values) {
    values.name = WithoutPercentCodes(name);
    if (data_ != nullptr) data_->push_back(std::move(values));
  }

  LegacyVtkScanner in_;
  VtkPiece piece_;
  std::vector<VtkValues>* data_ = nullptr;
  std::size_t rows_ = 0;
};

}  // namespace

absl::StatusOr<VtkPiece> ParseLegacyVtk(InputFile file) {
  LegacyVtkScanner header(file, true);
  header.Line();
  header.Line();
  const bool is_binary = header.Accept("binary");
  if (!is_binary) {
    if (absl::Status status = DecodeText(file); !status.ok()) return status;
  }
  return LegacyVtkParser(file, is_binary).Parse();
}

}  // namespace layerpot::io
