#include "client/io/tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "client/io/table_layout.h"
#include "client/io/table_rows.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

using ColumnList = std::vector<std::size_t>;

bool IsOneOf(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

bool HasName(const TableHeader& header, std::string_view name) {
  return std::find(header.names.begin(), header.names.end(), name) != header.names.end();
}

bool NamesRowNumbers(std::string_view name) {
  return IsOneOf(name,
                 {"", "i", "id", "idx", "index", "no", "nr", "row", "node", "vertex", "face"});
}

// How freely a name may differ from the letter of its axis.
enum class NameMatch {
  kExact,     // x
  kPosition,  // pos_x, X coordinate, Points:0
  kAny,       // ax, x1
};

bool NamesAxis(std::string_view name, std::string_view axes, std::size_t axis, NameMatch match) {
  if (match == NameMatch::kExact) return name == axes.substr(axis, 1);
  std::string stem(name.substr(0, name.find('/')));  // "x/mm"
  std::erase_if(stem, [](char c) { return !IsDigit(c) && (c < 'a' || c > 'z'); });
  if (stem == fmt::format("points{}", axis)) return true;  // ParaView.
  if (stem.ends_with(axes[axis])) {
    stem.pop_back();
  } else if (stem.starts_with(axes[axis])) {
    stem.erase(0, 1);
  } else {
    return false;
  }
  return match == NameMatch::kAny ||
         IsOneOf(stem, {"", "p", "pos", "position", "point", "points", "coord", "coords",
                        "coordinate", "location", "target", "m", "cm", "mm", "um", "nm"});
}

// The columns of `header` for each axis, or nothing unless each axis has exactly one.
std::optional<ColumnList> FindAxes(const TableHeader& header, std::string_view axes,
                                   NameMatch match) {
  ColumnList columns;
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    for (std::size_t column = 0; column < header.names.size(); ++column) {
      if (!NamesAxis(header.names[column], axes, axis, match)) continue;
      if (std::find(columns.begin(), columns.end(), column) != columns.end()) return std::nullopt;
      columns.push_back(column);
    }
    if (columns.size() != axis + 1) return std::nullopt;
  }
  return columns;
}

std::optional<ColumnList> FindAxes(const TableHeader& header, std::string_view axes) {
  std::optional<ColumnList> columns = FindAxes(header, axes, NameMatch::kExact);
  if (!columns) columns = FindAxes(header, axes, NameMatch::kPosition);
  // With more columns, names such as nx, ny and nz would be taken for the position.
  if (!columns && header.names.size() == axes.size())
    columns = FindAxes(header, axes, NameMatch::kAny);
  return columns;
}

// Fails if a header that does not name every axis shows that the columns are something else.
absl::Status CheckUnusedHeader(const InputFile& file, const TableLayout& layout,
                               const TableHeader& header, std::string_view axes) {
  const auto is_other_coordinate = [&](const std::string& name) {
    return (name.size() == 1 && axes.find(name[0]) != std::string_view::npos) ||
           IsOneOf(name, {"theta", "phi", "lat", "lon", "latitude", "longitude"});
  };
  if (header.fits && std::any_of(header.names.begin(), header.names.end(), is_other_coordinate)) {
    return file.ErrorAt(
        header.line,
        fmt::format("the header must name each of {} once, but has {}", fmt::join(axes, ", "),
                    Quote(fmt::to_string(fmt::join(header.names, ", ")))));
  }
  const std::optional<ColumnList> named = FindAxes(header, axes);
  if (named && !(header.may_be_prose && std::is_sorted(named->begin(), named->end()))) {
    return file.ErrorAt(header.line,
                        fmt::format("the header has {} names, but the rows have {} cells",
                                    header.names.size(), layout.width));
  }
  return absl::OkStatus();
}

// The nearest header that fits, unless that is a row of units and one above it has the names.
const TableHeader* DensityHeader(const TableLayout& layout) {
  const TableHeader* best = nullptr;
  for (const TableHeader& header : layout.headers) {
    if (!header.fits) continue;
    const std::string& first = header.names[0];
    if (FindAxes(header, "xyz", NameMatch::kExact) || (!first.empty() && NamesRowNumbers(first))) {
      return &header;
    }
    if (best == nullptr || (best->names[0].empty() && !header.may_be_prose)) best = &header;
  }
  return best;
}

bool IsNodeColumn(const TableHeader& header, std::string_view name) {
  if (!FindAxes(header, "xyz", NameMatch::kExact)) return false;
  return IsOneOf(name, {"x", "y", "z", "nx", "ny", "nz", "weight"}) ||
         (name == "h" && HasName(header, "weight"));
}

// Whether the first column of `values` counts up from 0 or 1.
bool StartsWithRowNumbers(std::span<const double> values, std::size_t width) {
  for (std::size_t row = 0; row < values.size() / width; ++row) {
    if (values[row * width] != values[0] + row) return false;
  }
  return values[0] == 0 || values[0] == 1;
}

absl::StatusOr<TableLayout> DecodeTable(InputFile& file, std::size_t least_columns) {
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  return FindTableLayout(file, least_columns);
}

absl::Status NoNumbers(const InputFile& file, const TableLayout& layout) {
  if (!layout.has_text) return file.Error("holds no numbers");
  return file.ErrorAt(layout.headers.front().line, "expected a row of numbers by this line");
}

// Which of a source's numbers a column other than x, y and z holds.
std::optional<std::size_t> SourceSlot(std::string name) {
  name = name.substr(0, name.find('/'));  // "q/e"
  std::erase_if(name, [](char c) { return c == '_' || c == ' '; });
  if (IsOneOf(name, {"q", "charge", "charges"})) return kChargeColumns - 1;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const char letter = "xyz"[axis];
    if (name == fmt::format("p{}", letter) || name == fmt::format("dipole{}", letter))
      return kChargeColumns + axis;
  }
  return std::nullopt;
}

// `columns` are those of x, y and z.
absl::StatusOr<Array> ReadNamedSources(const InputFile& file, const TableLayout& layout,
                                       const TableHeader& header, ColumnList columns,
                                       Notes* notes) {
  ColumnList slots = {0, 1, 2};
  for (std::size_t column = 0; column < header.names.size(); ++column) {
    if (std::ranges::count(columns, column) > 0) continue;
    const std::string& name = header.names[column];
    const std::optional<std::size_t> slot = SourceSlot(name);
    if (slot && std::ranges::count(slots, *slot) > 0)
      return file.ErrorAt(header.line, fmt::format("the header has {} twice", Quote(name)));
    if (slot) {
      columns.push_back(column);
      slots.push_back(*slot);
    } else if (notes != nullptr && !NamesRowNumbers(name) &&
               std::ranges::count(layout.number_columns, column) > 0) {
      notes->push_back(fmt::format("{}: the column {} is not read", file.name, Quote(name)));
    }
  }
  if (slots.size() == 3)
    return file.ErrorAt(header.line, "the header names no charge q, and no dipole px, py, pz");
  const absl::StatusOr<std::vector<double>> values =
      ReadTableRows(file, layout, &header, columns, notes);
  if (!values.ok()) return values.status();
  const std::size_t rows = values->size() / slots.size();
  const std::size_t width =
      std::ranges::max(slots) < kChargeColumns ? kChargeColumns : kDipoleColumns;
  Array sources{.shape = {rows, width}, .values = std::vector<double>(rows * width)};
  for (std::size_t i = 0; i < values->size(); ++i)
    sources.values[i / slots.size() * width + slots[i % slots.size()]] = (*values)[i];
  return sources;
}

// The nearest header, if it fits the rows.
const TableHeader* FittingHeader(const TableLayout& layout) {
  return !layout.headers.empty() && layout.headers.front().fits ? &layout.headers.front() : nullptr;
}

// The columns of numbers, less one that the header shows to hold row numbers.
ColumnList UnnamedColumns(const TableLayout& layout) {
  ColumnList columns = layout.number_columns;
  const TableHeader* header = FittingHeader(layout);
  if (header != nullptr && !header->may_be_prose && !columns.empty() &&
      NamesRowNumbers(header->names[columns[0]])) {
    columns.erase(columns.begin());
  }
  return columns;
}

absl::Status CheckUnusedHeaders(const InputFile& file, const TableLayout& layout,
                                std::string_view axes) {
  absl::Status status;
  for (const TableHeader& header : layout.headers)
    status.Update(CheckUnusedHeader(file, layout, header, axes));
  return status;
}

}  // namespace

absl::StatusOr<std::vector<double>> ParsePointTable(InputFile file, std::string_view axes,
                                                    Notes* notes) {
  const absl::StatusOr<TableLayout> layout = DecodeTable(file, axes.size());
  if (!layout.ok()) return layout.status();
  if (layout->first_line == 0) {
    const bool only_header = !layout->headers.empty() && FindAxes(layout->headers.front(), axes);
    if (layout->has_text && !only_header) return NoNumbers(file, *layout);
    return std::vector<double>();
  }

  for (const TableHeader& header : layout->headers) {
    const std::optional<ColumnList> columns = FindAxes(header, axes);
    if (header.fits && columns) return ReadTableRows(file, *layout, &header, *columns, notes);
  }
  if (absl::Status status = CheckUnusedHeaders(file, *layout, axes); !status.ok()) return status;
  const ColumnList columns = UnnamedColumns(*layout);
  if (columns.size() != axes.size()) {
    return file.ErrorAt(
        layout->first_line,
        fmt::format("expected the {} columns {}, but found {}{}", axes.size(),
                    fmt::join(axes, ", "), columns.size(),
                    columns.size() > axes.size() ? "; add a header that names them" : ""));
  }
  return ReadTableRows(file, *layout, FittingHeader(*layout), columns, notes);
}

absl::StatusOr<Array> ParseSourceTable(InputFile file, Notes* notes) {
  const absl::StatusOr<TableLayout> layout = DecodeTable(file, kChargeColumns);
  if (!layout.ok()) return layout.status();
  if (layout->first_line == 0) return NoNumbers(file, *layout);
  for (const TableHeader& header : layout->headers) {
    const std::optional<ColumnList> axes = FindAxes(header, "xyz");
    if (header.fits && axes) return ReadNamedSources(file, *layout, header, *axes, notes);
  }
  if (absl::Status status = CheckUnusedHeaders(file, *layout, "xyz"); !status.ok()) return status;
  const ColumnList columns = UnnamedColumns(*layout);
  if (columns.size() != kChargeColumns && columns.size() != kDipoleColumns) {
    return file.ErrorAt(layout->first_line,
                        fmt::format("expected the 4 columns x, y, z, q, or 7 with px, py, pz, but "
                                    "found {}; add a header that names them",
                                    columns.size()));
  }
  const TableHeader* header = FittingHeader(*layout);
  for (std::size_t i = 0; header != nullptr && i < columns.size(); ++i) {
    if (SourceSlot(header->names[columns[i]]).value_or(i) != i)
      return file.ErrorAt(header->line, "in this order, the header must name x, y and z too");
  }
  absl::StatusOr<std::vector<double>> values = ReadTableRows(file, *layout, header, columns, notes);
  if (!values.ok()) return values.status();
  return Array{.shape = {values->size() / columns.size(), columns.size()},
               .values = *std::move(values)};
}

absl::StatusOr<Array> ParseDensityTable(InputFile file, Notes* notes) {
  const absl::StatusOr<TableLayout> layout = DecodeTable(file, 1);
  if (!layout.ok()) return layout.status();
  if (layout->first_line == 0) return NoNumbers(file, *layout);

  const TableHeader* header = DensityHeader(*layout);
  ColumnList columns = layout->number_columns;
  if (header != nullptr) {
    // A density that has a name but no values must not vanish in silence.
    for (std::size_t c = layout->width; c < header->names.size(); ++c) columns.push_back(c);
    std::erase_if(columns, [&](std::size_t c) { return IsNodeColumn(*header, header->names[c]); });
  }
  const bool numbered = header != nullptr && !columns.empty() &&
                        layout->number_columns.size() > 1 && columns[0] == 0 &&
                        NamesRowNumbers(header->names[0]);
  if (columns.size() == (numbered ? 1 : 0)) {
    return file.ErrorAt(layout->first_line, "has nodes, but no column with a density");
  }
  absl::StatusOr<std::vector<double>> values = ReadTableRows(file, *layout, header, columns, notes);
  if (!values.ok()) return values.status();

  std::size_t width = columns.size();
  const std::size_t rows = values->size() / width;
  const bool counts = StartsWithRowNumbers(*values, width);
  if (numbered && !counts) {
    return file.ErrorAt(header->line, "the first column must count the rows in order, from 0 or 1");
  }
  if (header == nullptr && counts && width > 1 && rows > 3) {
    return file.ErrorAt(layout->first_line,
                        "the first column may be row numbers or a density; add a header that "
                        "calls it \"index\", or gives the density a name");
  }
  if (numbered) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < values->size(); ++i) {
      if (i % width != 0) (*values)[kept++] = (*values)[i];
    }
    values->resize(kept);
    --width;
  }
  Array array{.shape = {rows, width}, .values = *std::move(values)};
  if (rows == 1 || width == 1) array.shape = {array.values.size()};
  return array;
}

}  // namespace layerpot::io
