// Picks from a text table the columns that hold coordinates, sources or densities.

#ifndef CLIENT_IO_TABLES_H_
#define CLIENT_IO_TABLES_H_

#include <cstddef>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/array.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// The columns of a point source: x, y, z and q, and with a dipole also px, py and pz.
inline constexpr std::size_t kChargeColumns = 4;
inline constexpr std::size_t kDipoleColumns = 7;

// Points with one coordinate for each letter of `axes`, such as "xyz", row-major. The header picks
// the columns if it names the axes. Otherwise there must be just one column of numbers an axis.
absl::StatusOr<std::vector<double>> ParsePointTable(InputFile file, std::string_view axes,
                                                    Notes* notes = nullptr);

// Point sources, with shape (n, 4) for x, y, z, q or (n, 7) with px, py, pz. A header picks the
// columns, and may leave out q or some of the dipole's, which are then 0.
absl::StatusOr<Array> ParseSourceTable(InputFile file, Notes* notes = nullptr);

// Every column of numbers but row numbers and those that `layerpot nodes` writes. The shape is (n)
// for a single column or row, and else (rows, densities).
absl::StatusOr<Array> ParseDensityTable(InputFile file, Notes* notes = nullptr);

}  // namespace layerpot::io

#endif  // CLIENT_IO_TABLES_H_
