// Finds the rows of a table that sum up other rows, as people add them in a spreadsheet.
#ifndef CLIENT_IO_TABLE_TOTALS_H_
#define CLIENT_IO_TABLE_TOTALS_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

namespace layerpot::io {

class TableTotals {
 public:
  // The columns that are read, which must outlive this object. `values` below have one for each.
  explicit TableTotals(std::span<const std::size_t> columns) : columns_(columns) {}

  // The cell that marks a row as a summary of the `values` before it. A word such as "Total" is
  // enough. One such as "max" might name a point, so the numbers must bear it out.
  std::optional<std::string_view> LabelOfSummary(std::span<const std::string_view> cells,
                                                 std::span<const double> values);

  // Whether the last row is the sum of the others, and they are too many for that to be chance.
  bool EndsInSums(std::span<const double> values) const;

 private:
  std::span<const std::size_t> columns_;
  int checks_left_ = 100;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_TABLE_TOTALS_H_
