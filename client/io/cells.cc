#include "client/io/cells.h"

#include <algorithm>
#include <array>
#include <string>

#include "client/io/text.h"

namespace layerpot::io {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

// Whether `text` starts with "#N/A", "#DIV/0!", "#NAME?" or one of their translations.
bool StartsWithSpreadsheetError(std::string_view text) {
  if (!text.starts_with('#')) return false;
  const std::string_view word = text.substr(0, text.find_first_of(",;| \t"));
  if (word == "#NV" || (word.size() == 4 && word.starts_with("#N/"))) return true;
  return word.size() > 3 && (word.ends_with('!') || word.ends_with('?')) &&
         std::none_of(word.begin(), word.end(), [](char c) { return c >= 'a' && c <= 'z'; });
}

// The length of the quoted text that `text` starts with, quotes included, or 0.
std::size_t QuotedLength(std::string_view text) {
  if (!text.starts_with('"') && !text.starts_with('\'')) return 0;
  for (std::size_t end = text.find(text[0], 1); end != kNone; end = text.find(text[0], end + 2)) {
    if (end + 1 == text.size() || text[end + 1] != text[0]) return end + 1;
  }
  return 0;
}

// Whether a trailing comment starts at `at` in a cell. "probe #3" and "1.#INF" hold none.
bool StartsComment(std::string_view cell, std::size_t at) {
  const std::string_view rest = cell.substr(at);
  const bool marked =
      rest[0] == '#' || rest[0] == '!' || rest.starts_with("//") ||
      (rest[0] == '%' && (at == 0 || IsSpace(cell[at - 1])) && !Trim(rest.substr(1)).empty());
  if (!marked || StartsWithSpreadsheetError(rest)) return false;
  const std::string_view before = Trim(cell.substr(0, at));
  if (before.empty())
    return rest.size() == 1 || IsSpace(rest[1]) || rest[0] != '#' || !IsDigit(rest[1]);
  return QuotedLength(before) == before.size() ||
         (ParseNumber(before) && !cell.substr(0, at).ends_with('.'));
}

}  // namespace

std::optional<std::string_view> CommentText(std::string_view line) {
  line = Trim(line);
  const bool marked =
      line.find_first_of("#%!") == 0 || line.starts_with("//") || line.starts_with("```");
  if (!marked || StartsWithSpreadsheetError(line)) return std::nullopt;
  return line.substr(std::min(line.find_first_not_of("#%!/`"), line.size()));
}

std::size_t SplitCells(std::string_view line, char separator,
                       std::vector<std::string_view>& cells) {
  const auto separates = [&](char c) { return separator == kBlanks ? IsSpace(c) : c == separator; };
  cells.clear();
  std::size_t filled = 0;
  if (separator == kBlanks) line = Trim(line);
  for (bool more = true; more;) {
    while (!line.empty() && IsSpace(line[0]) && (separator == kBlanks || line[0] != separator)) {
      line.remove_prefix(1);
    }
    std::size_t end = QuotedLength(line);
    bool comment = false;
    for (bool checked = false; end < line.size() && !separates(line[end]); ++end) {
      const char c = line[end];
      if (checked || (c != '#' && c != '%' && c != '!' && c != '/')) continue;
      comment = StartsComment(line, end);
      if (comment) break;
      checked = true;
    }
    std::string_view cell = Trim(line.substr(0, end));
    if (!cell.empty() && QuotedLength(cell) == cell.size()) {
      cell = Trim(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
    if (!cell.empty()) filled = cells.size();
    more = !comment && end < line.size();
    if (more) line.remove_prefix(end + 1);
  }
  return filled;
}

CellKind ClassifyCell(std::string_view cell) {
  constexpr std::array<std::string_view, 7> kMissing = {"na",   "n/a",  "n.a.",   "<na>",
                                                        "null", "none", "missing"};
  if (cell.empty()) return CellKind::kEmpty;
  if (ParseNumber(cell) || StartsWithSpreadsheetError(cell) ||
      std::find(kMissing.begin(), kMissing.end(), ToLower(cell)) != kMissing.end()) {
    return CellKind::kNumber;
  }
  const std::size_t start = cell.find_first_not_of("+-.,([{~");
  return start != kNone && IsDigit(cell[start]) ? CellKind::kAlmostNumber : CellKind::kWord;
}

}  // namespace layerpot::io
