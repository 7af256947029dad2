// Reads the numbers of a text table whose layout is known.

#ifndef CLIENT_IO_TABLE_ROWS_H_
#define CLIENT_IO_TABLE_ROWS_H_

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/table_layout.h"

namespace layerpot::io {

// The finite numbers in `columns` of all rows, row-major. Other columns may hold anything. `header`
// is the one that the caller went by, or null. Rows of totals are left out, with a note.
absl::StatusOr<std::vector<double>> ReadTableRows(const InputFile& file, const TableLayout& layout,
                                                  const TableHeader* header,
                                                  std::span<const std::size_t> columns,
                                                  Notes* notes);

}  // namespace layerpot::io

#endif  // CLIENT_IO_TABLE_ROWS_H_
