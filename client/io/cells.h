// Splits the lines of a text table into cells, and tells numbers from words.

#ifndef CLIENT_IO_CELLS_H_
#define CLIENT_IO_CELLS_H_

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

namespace layerpot::io {

// As a separator, any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

// What follows the mark of a comment line ("#", "%", "!" or "//"), or nothing for any other line.
// A spreadsheet's "#N/A" is a cell, not a comment.
std::optional<std::string_view> CommentText(std::string_view line);

// Replaces `cells` with views of the cells of `line`, without quotes, padding or a trailing
// comment. Returns the number of cells up to the last one that is not empty.
std::size_t SplitCells(std::string_view line, char separator, std::vector<std::string_view>& cells);

enum class CellKind {
  kEmpty,
  // A number, or what programs write in place of one: "NaN", "n/a", "#DIV/0!".
  kNumber,
  // Starts as a number does, but is none: "1.5mm", "(2)", "2024-05-01".
  kAlmostNumber,
  kWord,
};

CellKind ClassifyCell(std::string_view cell);

}  // namespace layerpot::io

#endif  // CLIENT_IO_CELLS_H_
