// Finds the layout of a table of numbers in text, as people and spreadsheets save it.
//
// The layout is found from the first lines: the separator is the one that makes the most cells
// numbers, and the rows start at the first line that is mostly numbers. The lines above are titles
// and headers. From there on, every line must be a row, a comment or empty.

#ifndef CLIENT_IO_TABLE_LAYOUT_H_
#define CLIENT_IO_TABLE_LAYOUT_H_

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// A line above the rows that may name the columns.
struct TableHeader {
  std::size_t line = 0;
  // In lower case and without units: "X (mm)" gives "x". Empty for a column with no name.
  std::vector<std::string> names;
  // Whether it has one name for each column.
  bool fits = false;
  // Whether it may well be a sentence: a comment, or words with only blanks between them.
  bool may_be_prose = false;
};

struct TableLayout {
  char separator = ',';
  // The line of the first row, or 0 if there are no rows.
  std::size_t first_line = 0;
  // The usual number of cells in a row, up to the last that is not empty.
  std::size_t width = 0;
  // Those of the columns that hold neither labels nor nothing at all, from 0.
  std::vector<std::size_t> number_columns;
  // From the rows upwards.
  std::vector<TableHeader> headers;
  // Whether there is anything but comments above the rows.
  bool has_text = false;
  // The number of rows, if a line above them gives it.
  std::optional<std::size_t> announced_rows;
};

// `file` must have been through DecodeText. `least_columns` is what the caller needs: with 1, a
// line such as "1,5" could be one number or two.
absl::StatusOr<TableLayout> FindTableLayout(const InputFile& file, std::size_t least_columns);

}  // namespace layerpot::io

#endif  // CLIENT_IO_TABLE_LAYOUT_H_
