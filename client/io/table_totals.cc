#include "client/io/table_totals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "client/io/text.h"

namespace layerpot::io {
namespace {

// A spreadsheet saves a summary with the digits that it shows, which may be few.
constexpr double kShownPrecision = 5e-3;
// A sum with no label has to match better.
constexpr double kSumPrecision = 1e-9;
// 1, 2, 3 is an ordinary column.
constexpr std::size_t kFewestSummed = 3;

enum class Statistic { kSum, kMean, kLeast, kGreatest, kCount };

// In lower case, as the spreadsheets of several languages write them.
constexpr std::array<std::string_view, 19> kTotalWords = {
    "total",          "totals", "subtotal", "sum",  "sums",  "summe",  "gesamt",
    "gesamtergebnis", "somme",  "suma",     "soma", "somma", "totale", "totaal",
    "razem",          "Итого",  "合計",     "合计", "Σ"};
constexpr std::array<std::pair<std::string_view, Statistic>, 11> kStatisticWords = {
    {{"mean", Statistic::kMean},
     {"average", Statistic::kMean},
     {"avg", Statistic::kMean},
     {"mittelwert", Statistic::kMean},
     {"moyenne", Statistic::kMean},
     {"min", Statistic::kLeast},
     {"minimum", Statistic::kLeast},
     {"max", Statistic::kGreatest},
     {"maximum", Statistic::kGreatest},
     {"count", Statistic::kCount},
     {"all", Statistic::kSum}}};

// Of one column of `values`, which have at least one row.
double Compute(Statistic statistic, std::span<const double> values, std::size_t width,
               std::size_t column) {
  double sum = 0;
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
  double count = 0;
  for (std::size_t i = column; i < values.size(); i += width, ++count) {
    sum += values[i];
    least = std::min(least, values[i]);
    greatest = std::max(greatest, values[i]);
  }
  return std::array{sum, sum / count, least, greatest, count}[static_cast<int>(statistic)];
}

bool Matches(double given, Statistic statistic, std::span<const double> values, std::size_t width,
             std::size_t column, double precision) {
  const double size = std::max(-Compute(Statistic::kLeast, values, width, column),
                               Compute(Statistic::kGreatest, values, width, column));
  return std::abs(given - Compute(statistic, values, width, column)) <=
         precision * std::max(size, std::abs(given));
}

}  // namespace

std::optional<std::string_view> TableTotals::LabelOfSummary(std::span<const std::string_view> cells,
                                                            std::span<const double> values) {
  if (values.empty()) return std::nullopt;
  for (const std::string_view cell : cells) {
    if (cell.empty() || IsDigit(cell[0]) || cell[0] == '-') continue;
    std::string label = ToLower(cell);
    if (label.ends_with(':')) label.pop_back();
    // "Grand Total", and Excel's "Left Total" below a group.
    if (std::ranges::count(kTotalWords, label.substr(label.rfind(' ') + 1)) > 0) return cell;
    // Checking one takes a pass over the table, which a name on every row must not cause.
    const auto* word = std::ranges::find(kStatisticWords, label, [](auto& w) { return w.first; });
    if (word == kStatisticWords.end() || values.size() < 2 * columns_.size() || checks_left_-- <= 0)
      continue;
    bool is_borne_out = true;
    for (std::size_t k = 0; k < columns_.size() && is_borne_out; ++k) {
      const auto given =
          columns_[k] < cells.size() ? ParseNumber(cells[columns_[k]]) : std::nullopt;
      is_borne_out =
          !given || Matches(*given, word->second, values, columns_.size(), k, kShownPrecision);
    }
    if (is_borne_out) return cell;
  }
  return std::nullopt;
}

bool TableTotals::EndsInSums(std::span<const double> values) const {
  const std::size_t width = columns_.size();
  if (values.size() <= kFewestSummed * width) return false;
  const std::span<const double> last = values.last(width);
  for (std::size_t k = 0; k < width; ++k) {
    if (!Matches(last[k], Statistic::kSum, values.first(values.size() - width), width, k,
                 kSumPrecision))
      return false;
  }
  return std::ranges::any_of(last, [](double value) { return value != 0; });
}

}  // namespace layerpot::io
