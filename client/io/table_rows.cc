#include "client/io/table_rows.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

#include "client/io/cells.h"
#include "client/io/table_totals.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// Makes sure that the commas in a table's numbers are decimal marks, not thousands separators.
class DecimalMarks {
 public:
  void Note(std::string_view number, std::size_t line) {
    if (point_.line == 0 && number.find('.') != std::string_view::npos) point_ = {number, line};
    const std::size_t comma = number.find(',');
    if (comma == std::string_view::npos) return;
    if (comma_.line == 0) comma_ = {number, line};
    const std::size_t first_digit = number.find_first_not_of("+-");
    const bool may_be_thousands =
        number.size() - comma == 4 && comma - first_digit <= 3 && number[first_digit] != '0';
    commas_are_decimal_ |= !may_be_thousands;
  }

  absl::Status Check(const InputFile& file, char separator) const {
    if (comma_.line == 0) return absl::OkStatus();
    if (point_.line != 0) {
      return file.ErrorAt(comma_.line,
                          fmt::format("{} has a comma, but {} on line {} has a point; use one "
                                      "decimal mark and no thousands separators",
                                      Quote(comma_.number), Quote(point_.number), point_.line));
    }
    if (commas_are_decimal_ || separator == ';') return absl::OkStatus();
    return file.ErrorAt(comma_.line, fmt::format("the comma in {} may mark decimals or thousands; "
                                                 "use a decimal point and no thousands separators",
                                                 Quote(comma_.number)));
  }

 private:
  struct Example {
    std::string_view number;
    std::size_t line = 0;
  };
  Example point_;
  Example comma_;
  bool commas_are_decimal_ = false;
};

std::string NameColumn(const TableHeader* header, std::size_t column) {
  if (header == nullptr || header->names[column].empty())
    return fmt::format("column {}", column + 1);
  return fmt::format("column {} {}", column + 1, Quote(header->names[column]));
}

}  // namespace

absl::StatusOr<std::vector<double>> ReadTableRows(const InputFile& file, const TableLayout& layout,
                                                  const TableHeader* header,
                                                  std::span<const std::size_t> columns,
                                                  Notes* notes) {
  std::vector<double> values;
  if (layout.first_line == 0) return values;
  const std::size_t most_cells = header != nullptr ? header->names.size() : layout.width;
  std::vector<std::string_view> cells;
  DecimalMarks marks;
  std::size_t rows = 0;
  TableTotals totals(columns);
  const auto note = [&](std::size_t line, const std::string& text) {
    if (notes != nullptr) notes->push_back(fmt::format("{}:{}: {}", file.name, line, text));
  };
  std::size_t last_line = 0;
  LineReader lines(file.bytes);
  while (const std::optional<std::string_view> line = lines.Next()) {
    if (lines.number() < layout.first_line || CommentText(*line)) continue;
    const std::size_t filled = SplitCells(*line, layout.separator, cells);
    if (filled == 0) continue;
    if (const std::optional<std::string_view> label = totals.LabelOfSummary(cells, values)) {
      note(lines.number(),
           fmt::format("the row {} sums up others, and is left out", Quote(*label)));
      continue;
    }
    last_line = lines.number();
    if (filled > most_cells || cells.size() < layout.width) {
      return file.ErrorAt(lines.number(),
                          fmt::format("the table has {} columns, but this row has {}: {}",
                                      most_cells, filled, Quote(Trim(*line))));
    }
    for (const std::size_t column : columns) {
      const std::string_view cell = column < cells.size() ? cells[column] : std::string_view();
      const std::optional<double> value = ParseNumber(cell);
      if (!value || !std::isfinite(*value)) {
        return file.ErrorAt(lines.number(), NameColumn(header, column) + ": " + WhyNotFinite(cell));
      }
      marks.Note(cell, lines.number());
      values.push_back(*value);
    }
    ++rows;
  }
  if (absl::Status status = marks.Check(file, layout.separator); !status.ok()) return status;
  if (totals.EndsInSums(values))
    note(last_line, "the last row is the sum of the others; delete it if it is a row of totals");
  if (layout.announced_rows.value_or(rows) != rows) {
    return file.Error(fmt::format("starts with the count {}, but has {} rows: it may be cut off",
                                  *layout.announced_rows, rows));
  }
  return values;
}

}  // namespace layerpot::io
