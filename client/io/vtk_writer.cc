#include "client/io/vtk_writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <iterator>
#include <numeric>
#include <string_view>
#include <type_traits>
#include <utility>

namespace layerpot::io {
namespace {

int CornerCount(VtkCells::Shape shape) {
  using enum VtkCells::Shape;
  return shape == kVertex ? 1 : shape == kTriangle ? 3 : shape == kQuad ? 4 : 8;
}

// The XML of one file, and the arrays that it refers to. These must outlive it.
class VtkDocument {
 public:
  explicit VtkDocument(const char* type) {
    Line(R"(<?xml version="1.0"?>)");
    Line(R"(<VTKFile type="{}" version="1.0" byte_order="{}Endian" header_type="UInt64">)", type,
         std::endian::native == std::endian::little ? "Little" : "Big");
  }

  template <typename... Args>
  void Line(fmt::format_string<Args...> format, Args&&... args) {
    fmt::format_to(std::back_inserter(xml_), format, std::forward<Args>(args)...);
    xml_ += '\n';
  }

  template <typename T>
  void Array(const std::string& name, std::span<const T> values, int components = 1) {
    const char* kind = std::is_floating_point_v<T> ? "Float" : std::is_signed_v<T> ? "Int" : "UInt";
    Line(R"(<DataArray type="{}{}" Name="{}"{} format="appended" offset="{}"/>)", kind,
         8 * sizeof(T), name,
         components > 1 ? fmt::format(R"( NumberOfComponents="{}")", components) : "", offset_);
    blocks_.emplace_back(reinterpret_cast<const char*>(values.data()), values.size_bytes());
    offset_ += sizeof(std::uint64_t) + values.size_bytes();
  }

  void Data(const char* element, std::span<const VtkArray> arrays) {
    std::string active;
    for (const auto& [role, components] : {std::pair("Scalars", 1), std::pair("Vectors", 3)}) {
      const auto first = std::find_if(
          arrays.begin(), arrays.end(),
          [wanted = components](const VtkArray& array) { return array.components == wanted; });
      if (first != arrays.end()) active += fmt::format(R"( {}="{}")", role, first->name);
    }
    Line("<{}{}>", element, active);
    for (const VtkArray& array : arrays) {
      std::visit(
          [&](const auto& values) { Array(array.name, std::span(values), array.components); },
          array.values);
    }
    Line("</{}>", element);
  }

  absl::Status Write(OutputFile& file) const {
    absl::Status status = file.Write(xml_ + "<AppendedData encoding=\"raw\">\n_");
    for (const std::string_view block : blocks_) {
      const std::uint64_t size = block.size();
      status.Update(file.Write({reinterpret_cast<const char*>(&size), sizeof(size)}));
      status.Update(file.Write(block));
    }
    status.Update(file.Write("\n</AppendedData>\n</VTKFile>\n"));
    return status;
  }

 private:
  std::string xml_;
  std::vector<std::string_view> blocks_;
  std::size_t offset_ = 0;
};

}  // namespace

VtkCells VtkCells::Vertices(std::size_t count) {
  VtkCells cells{Shape::kVertex, std::vector<std::uint32_t>(count)};
  std::iota(cells.corners.begin(), cells.corners.end(), 0);
  return cells;
}

VtkCells VtkCells::Between(const Lattice& lattice) {
  // The steps and counts along the axes that have more than one point.
  std::vector<std::size_t> steps;
  std::vector<std::size_t> counts;
  for (std::size_t axis = 0, step = 1; axis < 3; step *= lattice.counts[axis++]) {
    if (lattice.counts[axis] == 1) continue;
    steps.push_back(step);
    counts.push_back(lattice.counts[axis]);
  }
  if (steps.size() < 2) return Vertices(lattice.size());
  std::vector<std::size_t> offsets = {0, steps[0], steps[0] + steps[1], steps[1]};
  for (int k = 0; k < 4 && steps.size() == 3; ++k) offsets.push_back(offsets[k] + steps[2]);

  VtkCells cells{steps.size() == 2 ? Shape::kQuad : Shape::kHexahedron, {}};
  for (std::size_t point = 0; point < lattice.size(); ++point) {
    bool is_last = false;
    for (std::size_t a = 0; a < steps.size(); ++a)
      is_last |= point / steps[a] % counts[a] == counts[a] - 1;
    if (is_last) continue;
    for (const std::size_t offset : offsets) cells.corners.push_back(point + offset);
  }
  return cells;
}

absl::Status WriteVtu(std::span<const double> points, std::span<const VtkCells> cells,
                      std::span<const VtkArray> point_data, std::span<const VtkArray> cell_data,
                      OutputFile& file) {
  std::vector<std::int64_t> connectivity;
  std::vector<std::int64_t> ends;
  std::vector<std::uint8_t> types;
  for (const VtkCells& block : cells) {
    const std::size_t size = CornerCount(block.shape);
    for (std::size_t end = size; end <= block.corners.size(); end += size)
      ends.push_back(connectivity.size() + end);
    connectivity.insert(connectivity.end(), block.corners.begin(), block.corners.end());
    types.resize(ends.size(), static_cast<std::uint8_t>(block.shape));
  }
  VtkDocument document("UnstructuredGrid");
  document.Line("<UnstructuredGrid>");
  document.Line(R"(<Piece NumberOfPoints="{}" NumberOfCells="{}">)", points.size() / 3,
                types.size());
  document.Data("PointData", point_data);
  document.Data("CellData", cell_data);
  document.Line("<Points>");
  document.Array("points", points, 3);
  document.Line("</Points>\n<Cells>");
  document.Array<std::int64_t>("connectivity", connectivity);
  document.Array<std::int64_t>("offsets", ends);
  document.Array<std::uint8_t>("types", types);
  document.Line("</Cells>\n</Piece>\n</UnstructuredGrid>");
  return document.Write(file);
}

absl::Status WriteVti(const Lattice& lattice, std::span<const VtkArray> point_data,
                      OutputFile& file) {
  const std::string extent = fmt::format("0 {} 0 {} 0 {}", lattice.counts[0] - 1,
                                         lattice.counts[1] - 1, lattice.counts[2] - 1);
  // Row-major, with the axes as its columns.
  std::array<double, 9> direction;
  for (int k = 0; k < 9; ++k) direction[k] = lattice.axes[k % 3][k / 3];
  VtkDocument document("ImageData");
  document.Line(R"(<ImageData WholeExtent="{}" Origin="{}" Spacing="{}" Direction="{}">)", extent,
                fmt::join(lattice.At(0, 0, 0), " "), fmt::join(lattice.spacing, " "),
                fmt::join(direction, " "));
  document.Line(R"(<Piece Extent="{}">)", extent);
  document.Data("PointData", point_data);
  document.Line("</Piece>\n</ImageData>");
  return document.Write(file);
}

}  // namespace layerpot::io
