#include "client/io/vtk_xml.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <pugixml.hpp>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "client/io/text.h"
#include "client/io/vtk_blocks.h"
#include "client/io/vtk_numbers.h"

namespace layerpot::io {
namespace {

// Appended data need not be text, and so must be kept from the XML parser. This ends the XML in
// `file` before them, and returns them.
std::string CutOffAppendedData(InputFile& file) {
  const std::size_t tag_end = file.bytes.find('>', file.bytes.find("<AppendedData"));
  const std::size_t mark = file.bytes.find('_', tag_end);
  if (mark == std::string::npos) return "";
  std::string appended = file.bytes.substr(mark + 1);
  file.bytes.resize(tag_end + 1);
  file.bytes += "</AppendedData></VTKFile>";
  return appended;
}

// Keeps the first error, after which arrays are empty.
class XmlVtkParser {
 public:
  XmlVtkParser(const InputFile& file, std::string_view appended)
      : file_(file), appended_(appended) {}

  absl::StatusOr<std::vector<VtkPiece>> Parse() && {
    pugi::xml_document document;
    const pugi::xml_parse_result parsed = document.load_buffer(
        file_.bytes.data(), file_.bytes.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) {
      return ErrorAt(parsed.offset,
                     "the XML is cut off or damaged: " + ToLower(parsed.description()));
    }
    const pugi::xml_node root = document.child("VTKFile");
    if (!root) return file_.Error("is XML, but has no element VTKFile");
    const std::string kind = root.attribute("type").value();
    if (kind != "UnstructuredGrid" && kind != "PolyData")
      return file_.Error(fmt::format("the data set {} {}", Quote(kind), kVtkOtherDataSet));
    ReadPacking(root);
    const pugi::xml_node data_set = root.child(kind.c_str());
    NoteOffsets(data_set);
    std::vector<VtkPiece> pieces;
    for (const pugi::xml_node piece : data_set.children("Piece"))
      pieces.push_back(ReadPiece(piece, kind == "PolyData"));
    if (!status_.ok()) return status_;
    return pieces;
  }

 private:
  absl::Status ErrorAt(std::ptrdiff_t offset, const std::string& cause) const {
    const std::string_view before =
        std::string_view(file_.bytes).substr(0, std::max<std::ptrdiff_t>(offset, 0));
    return file_.ErrorAt(1 + std::ranges::count(before, '\n'), cause);
  }

  void Fail(pugi::xml_node node, const std::string& cause) {
    if (!status_.ok()) return;
    const pugi::xml_attribute name = node.attribute("Name");
    const std::string subject = name ? "the array " + Quote(name.value()) : node.name();
    status_ = ErrorAt(node.offset_debug(), subject + " " + cause);
  }

  std::size_t Count(pugi::xml_node node, const std::string& attribute, const char* absent = "0") {
    const std::string_view text = Trim(node.attribute(attribute.c_str()).as_string(absent));
    const std::optional<std::int64_t> count = ParseInteger(text);
    if (count >= 0) return *count;
    Fail(node, fmt::format("has {}={}, which is not a count", attribute, Quote(text)));
    return 0;
  }

  void ReadPacking(pugi::xml_node root) {
    const std::string_view order = root.attribute("byte_order").as_string("LittleEndian");
    const std::string_view header = root.attribute("header_type").as_string("UInt32");
    if (order != "LittleEndian" && order != "BigEndian")
      Fail(root, "has the unknown byte_order " + Quote(order));
    if (header != "UInt32" && header != "UInt64")
      Fail(root, "has the unknown header_type " + Quote(header));
    packing_ = {.count_bytes = header == "UInt32" ? sizeof(std::uint32_t) : sizeof(std::uint64_t),
                .swap = (order == "LittleEndian") != kLittleEndian,
                .compressor = root.attribute("compressor").value()};
    is_appended_raw_ =
        std::string_view(root.child("AppendedData").attribute("encoding").value()) == "raw";
    if (!is_appended_raw_) appended_ = appended_.substr(0, appended_.find('<'));
  }

  // In base64, an appended array ends where the next begins.
  void NoteOffsets(pugi::xml_node data_set) {
    data_set.find_node([this](pugi::xml_node node) {
      if (node.attribute("offset")) offsets_.insert(Count(node, "offset"));
      return false;
    });
  }

  VtkPiece ReadPiece(pugi::xml_node node, bool is_polygonal) {
    VtkPiece piece;
    const std::size_t point_count = Count(node, "NumberOfPoints");
    if (point_count > 0) {
      VtkValues points = Array(Part(node, "Points", nullptr), point_count);
      if (points.components != 3) Fail(node.child("Points"), "must have 3 components");
      piece.points = std::move(points.numbers);
    }
    if (is_polygonal) {
      for (const auto& [section, type] :
           {std::pair("Verts", kVtkPolyVertex), std::pair("Lines", kVtkPolyLine),
            std::pair("Polys", kVtkPolygon), std::pair("Strips", kVtkTriangleStrip)}) {
        VtkCellList& cells = piece.cells.emplace_back(ReadCells(node, section));
        cells.types.assign(cells.ends.size(), type);
      }
    } else {
      VtkCellList& cells = piece.cells.emplace_back(ReadCells(node, "Cells"));
      if (!cells.ends.empty())
        cells.types = Array(Part(node, "Cells", "types"), cells.ends.size()).numbers;
    }
    std::size_t cell_count = 0;
    for (const VtkCellList& cells : piece.cells) cell_count += cells.ends.size();
    piece.point_data = ReadData(node.child("PointData"), point_count);
    piece.cell_data = ReadData(node.child("CellData"), cell_count);
    return piece;
  }

  // The array of a piece's `section` that has this `name`, or with none its first.
  pugi::xml_node Part(pugi::xml_node piece, const char* section, const char* name) {
    const pugi::xml_node parent = piece.child(section);
    const pugi::xml_node array = name == nullptr
                                     ? parent.child("DataArray")
                                     : parent.find_child_by_attribute("DataArray", "Name", name);
    if (!array) Fail(piece, fmt::format("lacks the {} of its {}", name ? name : "array", section));
    return array;
  }

  VtkCellList ReadCells(pugi::xml_node piece, const char* section) {
    const std::size_t count = Count(piece, std::string("NumberOf") + section);
    if (count == 0) return {};
    return {.connectivity = Array(Part(piece, section, "connectivity"), std::nullopt).numbers,
            .ends = Array(Part(piece, section, "offsets"), count).numbers};
  }

  std::vector<VtkValues> ReadData(pugi::xml_node section, std::size_t rows) {
    std::vector<VtkValues> data;
    for (const pugi::xml_node array : section.children()) {
      if (array.attribute("type")) data.push_back(Array(array, rows));
    }
    return data;
  }

  VtkValues Array(pugi::xml_node node, std::optional<std::size_t> rows) {
    VtkValues values = {.name = node.attribute("Name").value(),
                        .components = Count(node, "NumberOfComponents", "1")};
    // Strings are bytes, with a zero after each.
    const std::string_view type_name = node.attribute("type").value();
    const bool is_text = type_name == "String";
    const std::optional<VtkNumberType> type = FindVtkNumberType(is_text ? "UInt8" : type_name);
    if (!type) Fail(node, "has the unknown type " + Quote(type_name));
    if (values.components == 0) Fail(node, "has no components");
    if (!status_.ok()) return values;

    if (std::string_view(node.attribute("format").as_string("ascii")) == "ascii") {
      values.numbers = TextNumbers(node);
    } else {
      const std::string bytes = Bytes(node);
      const std::size_t size = type->stored.size;
      // The last byte of bits may not be full.
      const std::size_t count =
          size > 0 ? bytes.size() / size
                   : std::min(8 * bytes.size(), rows.value_or(0) * values.components);
      values.numbers = type->Load(bytes, count, packing_.swap);
    }
    values.is_integer = type->is_integer;
    if (is_text) values.texts = SplitAtZeros(std::exchange(values.numbers, {}));
    const std::size_t count = values.numbers.size() + values.texts.size();
    if (rows && (count % values.components != 0 || count / values.components != *rows)) {
      Fail(node,
           fmt::format("has {} values, but needs {} rows of {}", count, *rows, values.components));
    }
    return values;
  }

  static std::vector<std::string> SplitAtZeros(const std::vector<double>& bytes) {
    std::vector<std::string> texts(1);
    for (const double byte : bytes) {
      if (byte == 0) texts.emplace_back();
      if (byte != 0 && byte > -256 && byte < 256)
        texts.back() += static_cast<char>(static_cast<int>(byte));
    }
    texts.pop_back();
    return texts;
  }

  // Elements and comments may stand among the text.
  static std::string TextOf(pugi::xml_node node) {
    std::string text;
    for (const pugi::xml_node child : node.children()) text.append(child.value()).push_back(' ');
    return text;
  }

  std::vector<double> TextNumbers(pugi::xml_node node) {
    std::vector<double> numbers;
    const std::string text = TextOf(node);
    std::string_view rest = text;
    for (auto word = TakeWord(rest); !word.empty() && status_.ok(); word = TakeWord(rest)) {
      const std::optional<double> number = ParseNumber(word);
      if (!number) Fail(node, fmt::format("holds {}, which is not a number", Quote(word)));
      numbers.push_back(number.value_or(0));
    }
    return numbers;
  }

  std::string Bytes(pugi::xml_node node) {
    const absl::StatusOr<std::string> bytes = Unpack(node);
    if (!bytes.ok()) Fail(node, std::string(bytes.status().message()));
    return bytes.value_or("");
  }

  absl::StatusOr<std::string> Unpack(pugi::xml_node node) {
    const std::string_view format = node.attribute("format").value();
    absl::StatusOr<std::string> stored;
    if (format == "binary") {
      stored = DecodeVtkBase64(TextOf(node));
    } else if (format == "appended") {
      const std::size_t offset = Count(node, "offset", "");
      if (offset > appended_.size())
        return absl::InvalidArgumentError("starts beyond the end: the file is cut off");
      if (is_appended_raw_) return UnpackVtkArray(appended_.substr(offset), packing_);
      const auto next = offsets_.upper_bound(offset);
      const std::size_t end = next == offsets_.end() ? appended_.size() : *next;
      stored = DecodeVtkBase64(appended_.substr(offset, end - offset));
    } else {
      return absl::InvalidArgumentError("has the unknown format " + Quote(format));
    }
    return stored.ok() ? UnpackVtkArray(*stored, packing_) : stored;
  }

  const InputFile& file_;
  std::string_view appended_;
  bool is_appended_raw_ = false;
  std::set<std::size_t> offsets_;
  VtkPacking packing_;
  absl::Status status_;
};

}  // namespace

absl::StatusOr<std::vector<VtkPiece>> ParseXmlVtk(InputFile file) {
  std::string appended = CutOffAppendedData(file);
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  // In UTF-16 they are found only now.
  if (appended.empty()) appended = CutOffAppendedData(file);
  return XmlVtkParser(file, appended).Parse();
}

}  // namespace layerpot::io
