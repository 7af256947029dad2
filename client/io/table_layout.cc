#include "client/io/table_layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <span>
#include <string_view>

#include "client/io/cells.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// On a tie the first wins. A table of one column thus counts as separated by blanks.
constexpr std::array<char, 5> kSeparators = {kBlanks, '\t', ';', ',', '|'};

// The layout is found from this many lines that are not comments.
constexpr std::size_t kSampleLines = 500;

struct Line {
  std::size_t number = 0;
  std::string_view text;
  bool comment = false;
};

// A line under one separator.
struct TextRow {
  TextRow(const Line& line, char separator) : line(line) {
    width = SplitCells(line.text, separator, cells);
    kinds.resize(cells.size());
    std::transform(cells.begin(), cells.end(), kinds.begin(), ClassifyCell);
  }

  std::size_t Count(CellKind kind) const { return std::count(kinds.begin(), kinds.end(), kind); }
  std::size_t numbers() const { return line.comment ? 0 : Count(CellKind::kNumber); }
  std::size_t others() const { return Count(CellKind::kAlmostNumber) + Count(CellKind::kWord); }

  Line line;
  std::vector<std::string_view> cells;
  std::vector<CellKind> kinds;
  // Cells up to the last that is not empty.
  std::size_t width = 0;
};

std::vector<Line> SampleLines(const InputFile& file) {
  std::vector<Line> sample;
  LineReader lines(file.bytes);
  for (std::size_t count = 0; count < kSampleLines;) {
    const std::optional<std::string_view> text = lines.Next();
    if (!text) break;
    if (text->find_first_not_of(" \t,;|\"") == std::string_view::npos) continue;
    const std::optional<std::string_view> comment = CommentText(*text);
    // Of a run of comments, only the last few can be a header.
    constexpr std::size_t kRun = 8;
    if (comment && sample.size() >= kRun &&
        std::all_of(sample.end() - kRun, sample.end(), [](const Line& l) { return l.comment; })) {
      sample.erase(sample.end() - kRun);
    }
    sample.push_back({lines.number(), comment.value_or(*text), comment.has_value()});
    if (!comment) ++count;
  }
  return sample;
}

std::vector<TextRow> SplitLines(std::span<const Line> lines, char separator) {
  std::vector<TextRow> rows;
  rows.reserve(lines.size());
  for (const Line& line : lines) rows.emplace_back(line, separator);
  return rows;
}

// Whether tabs part the cells, rather than pad them: then every row has as many.
bool HasRegularTabs(std::span<const Line> lines) {
  std::size_t cells = 0;
  for (const TextRow& row : SplitLines(lines, '\t')) {
    if (row.numbers() == 0) continue;
    // Numbers that only blanks keep apart.
    if (row.Count(CellKind::kAlmostNumber) > 0 && TextRow(row.line, kBlanks).others() == 0)
      return false;
    if (cells != 0 && cells != row.cells.size()) return false;
    cells = row.cells.size();
  }
  return cells > 1;
}

char ChooseSeparator(std::span<const Line> lines) {
  std::map<char, double> scores;
  for (const char separator : kSeparators) {
    for (const TextRow& row : SplitLines(lines, separator)) {
      // The share of numbers counts first, and their count settles ties.
      const double numbers = row.numbers();
      if (numbers > 0) scores[separator] += numbers / (numbers + row.others()) + 1e-3 * numbers;
    }
  }
  // Cells between regular tabs may be empty, or labels with blanks in them.
  if (HasRegularTabs(lines)) scores[kBlanks] = 0;
  return *std::max_element(kSeparators.begin(), kSeparators.end(),
                           [&](char a, char b) { return scores[a] < scores[b]; });
}

// The width that holds the most numbers.
std::size_t UsualWidth(std::span<const TextRow> rows) {
  std::map<std::size_t, std::size_t> numbers;
  std::size_t usual = 0;
  for (const TextRow& row : rows) {
    numbers[row.width] += row.numbers();
    if (numbers[row.width] > numbers[usual]) usual = row.width;
  }
  return usual;
}

std::vector<std::size_t> NumberColumns(std::span<const TextRow> rows, std::size_t width) {
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < width; ++column) {
    const auto holds_number = [&](const TextRow& row) {
      return row.numbers() > 0 && column < row.width &&
             (row.kinds[column] == CellKind::kNumber ||
              row.kinds[column] == CellKind::kAlmostNumber);
    };
    if (std::any_of(rows.begin(), rows.end(), holds_number)) columns.push_back(column);
  }
  return columns;
}

bool IsRowUnderAnySeparator(const Line& line, std::size_t width) {
  return std::any_of(kSeparators.begin(), kSeparators.end(), [&](char separator) {
    const TextRow row(line, separator);
    return row.numbers() >= width && row.numbers() > row.others();
  });
}

// Errs towards yes: a damaged row must give an error, not be skipped as a title.
bool LooksLikeRow(const TextRow& row, std::size_t width, const TextRow& last_row) {
  if (row.line.comment || row.width == 0) return false;
  if (row.numbers() > row.others() || IsRowUnderAnySeparator(row.line, width)) return true;
  if (row.width != width) return false;
  return row.kinds == last_row.kinds || row.Count(CellKind::kWord) <= row.numbers();
}

// Whether the cells from `first` on are 0, 1, 2, ..., which is how pandas names unnamed columns.
bool CountsFromZero(const TextRow& row, std::size_t first) {
  for (std::size_t i = first; i < row.width; ++i) {
    if (row.cells[i] != std::to_string(i - first)) return false;
  }
  return row.width > first;
}

bool IsPandasHeader(const TextRow& row) { return row.cells[0].empty() && CountsFromZero(row, 1); }

// Whether the first row is 0,1,2 above rows that all have decimal points.
bool MayBePandasHeader(std::span<const TextRow> rows) {
  const auto has_points = [](const TextRow& row) {
    return row.line.comment || std::all_of(row.cells.begin(), row.cells.end(), [](auto cell) {
             return cell.find_first_of(".e") != std::string_view::npos;
           });
  };
  return rows.size() > 3 && rows[0].width > 1 && CountsFromZero(rows[0], 0) &&
         std::all_of(rows.begin() + 1, rows.end(), has_points);
}

std::vector<std::string> ColumnNames(const TextRow& row, char separator) {
  std::vector<std::string> names;
  for (const std::string_view cell : std::span(row.cells).first(row.width)) {
    const std::size_t unit = cell.find_first_of("([");
    if (unit == 0 && separator == kBlanks) continue;
    names.push_back(ToLower(Trim(unit == 0 ? cell : cell.substr(0, unit))));
  }
  return names;
}

// `rows` starts at the first row. A header need not use the rows' separator.
TableHeader ReadHeader(const Line& line, const TableLayout& layout, std::span<const TextRow> rows) {
  std::size_t most_cells = 0;
  for (const TextRow& row : rows) {
    if (!row.line.comment) most_cells = std::max(most_cells, row.cells.size());
  }
  // R writes each row's name in quotes, under no column name.
  const bool row_names =
      !rows.empty() && rows[0].line.text.starts_with('"') && !rows[0].line.text.ends_with('"');

  TableHeader best;
  for (const char separator : {layout.separator, ',', ';', '\t', '|', kBlanks}) {
    TableHeader header{.line = line.number,
                       .names = ColumnNames(TextRow(line, separator), separator),
                       .may_be_prose = line.comment || separator == kBlanks};
    if (row_names && header.names.size() + 1 == layout.width)
      header.names.emplace(header.names.begin());
    header.fits = header.names.size() >= layout.width && header.names.size() <= most_cells;
    if (header.fits) return header;
    if (header.names.size() > best.names.size()) best = header;
  }
  return best;
}

// Settles whether lines such as "1,5" hold two numbers, or one with a decimal comma. `first` is the
// index of the first row.
absl::StatusOr<char> SettleLoneCommas(const InputFile& file, std::span<const TextRow> rows,
                                      std::size_t first) {
  const TextRow* example = nullptr;
  bool leading_zero = false;
  for (const TextRow& row : rows.subspan(first)) {
    if (row.line.comment) continue;
    const std::string_view text = Trim(row.line.text);
    if (!ParseNumber(text) || text.find('.') != std::string_view::npos) return ',';
    if (row.width < 2) continue;
    if (example == nullptr) example = &row;
    leading_zero |= row.cells[1].size() > 1 && row.cells[1][0] == '0' && IsDigit(row.cells[1][1]);
  }
  if (example == nullptr) return ',';
  if (first > 0 && rows[first - 1].width == 2) return ',';
  const bool one_name = first > 0 && !rows[first - 1].line.comment &&
                        TextRow(rows[first - 1].line, kBlanks).width == 1;
  if (leading_zero || one_name) return kBlanks;
  return file.ErrorAt(example->line.number,
                      fmt::format("{} may be one number with a decimal comma, or two numbers; add "
                                  "a header with a name for each column",
                                  Quote(Trim(example->line.text))));
}

std::size_t FirstRow(std::span<const TextRow> rows, std::size_t width, char separator) {
  const auto has_shape = [&](const TextRow& row) {
    return row.width == width && row.numbers() > 0;
  };
  const auto last = std::find_if(rows.rbegin(), rows.rend(), has_shape);
  if (last == rows.rend()) return rows.size();
  auto first = std::find_if(rows.begin(), rows.end(),
                            [&](const TextRow& row) { return LooksLikeRow(row, width, *last); });
  // A title has the right number of blanks by chance, but hardly the right number of commas.
  while (separator != kBlanks && first != rows.begin() && has_shape(first[-1])) --first;
  return first - rows.begin();
}

// Removes Excel's "sep=;" line from `lines` and returns the separator that it names.
std::optional<char> TakeDeclaredSeparator(std::vector<Line>& lines) {
  if (lines.empty()) return std::nullopt;
  std::string_view text = lines[0].text;
  if (text.starts_with('"')) text.remove_prefix(1);
  if (text.size() < 5 || ToLower(text.substr(0, 4)) != "sep=") return std::nullopt;
  lines.erase(lines.begin());
  return text[4];
}

// Removes a first line that holds only a whole number, as in .xyz files, and returns that.
std::optional<std::size_t> TakeRowCount(std::vector<Line>& lines) {
  const auto first = std::find_if(lines.begin(), lines.end(), [](auto& l) { return !l.comment; });
  if (first == lines.end() || first + 1 == lines.end()) return std::nullopt;
  const std::optional<std::int64_t> count = ParseInteger(Trim(first->text));
  if (!count || *count < 0) return std::nullopt;
  lines.erase(first);
  return *count;
}

}  // namespace

absl::StatusOr<TableLayout> FindTableLayout(const InputFile& file, std::size_t least_columns) {
  std::vector<Line> lines = SampleLines(file);
  TableLayout layout;
  const std::optional<char> declared = TakeDeclaredSeparator(lines);
  if (least_columns > 1) layout.announced_rows = TakeRowCount(lines);
  layout.separator = declared ? *declared : ChooseSeparator(lines);
  std::vector<TextRow> split = SplitLines(lines, layout.separator);
  if (!declared && least_columns == 1 && layout.separator == ',') {
    const absl::StatusOr<char> separator =
        SettleLoneCommas(file, split, FirstRow(split, UsualWidth(split), ','));
    if (!separator.ok()) return separator.status();
    layout.separator = *separator;
    split = SplitLines(lines, layout.separator);
  }

  layout.width = UsualWidth(split);
  std::size_t first = FirstRow(split, layout.width, layout.separator);
  const bool bare =
      std::all_of(lines.begin(), lines.begin() + first, [](auto& l) { return l.comment; });
  if (bare && first + 1 < split.size() && IsPandasHeader(split[first]) &&
      split[first + 1].kinds[0] != CellKind::kEmpty) {
    ++first;
  }
  const std::span<const TextRow> rows = std::span(split).subspan(first);
  if (first == 0 && layout.separator == ',' && MayBePandasHeader(rows)) {
    return file.ErrorAt(rows[0].line.number,
                        fmt::format("{} may be a row, or column numbers as pandas writes them; "
                                    "put a header with names in its place or above it",
                                    Quote(rows[0].line.text)));
  }

  if (!rows.empty()) layout.first_line = rows[0].line.number;
  layout.number_columns = NumberColumns(rows, layout.width);
  for (std::size_t i = first; i-- > 0;) {
    layout.headers.push_back(ReadHeader(lines[i], layout, rows));
    layout.has_text |= !lines[i].comment;
  }
  return layout;
}

}  // namespace layerpot::io
