// Picks from a text table the columns that hold coordinates or densities.

#ifndef CLIENT_IO_TABLES_H_
#define CLIENT_IO_TABLES_H_

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/array.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// Points with one coordinate for each letter of `axes`, such as "xyz", row-major. The header picks
// the columns if it names the axes. Otherwise there must be just one column of numbers an axis.
absl::StatusOr<std::vector<double>> ParsePointTable(InputFile file, std::string_view axes,
                                                    Notes* notes = nullptr);

// Every column of numbers but row numbers and those that `layerpot nodes` writes. The shape is (n)
// for a single column or row, and else (rows, densities).
absl::StatusOr<Array> ParseDensityTable(InputFile file, Notes* notes = nullptr);

}  // namespace layerpot::io

#endif  // CLIENT_IO_TABLES_H_
