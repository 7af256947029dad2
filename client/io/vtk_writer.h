// Writes VTK's XML formats, which ParaView opens. The numbers follow the XML as raw bytes, so they
// keep every digit, and NaN.

#ifndef CLIENT_IO_VTK_WRITER_H_
#define CLIENT_IO_VTK_WRITER_H_

#include <cstdint>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "client/io/lattice.h"
#include "client/io/output_file.h"

namespace layerpot::io {

// `components` numbers for each point or cell. The first scalar and the first vector among a
// file's arrays are those that a viewer shows first.
struct VtkArray {
  // Letters, digits and underscores.
  std::string name;
  std::variant<std::vector<double>, std::vector<std::uint32_t>, std::vector<std::uint8_t>> values;
  int components = 1;
};

// Cells of one shape.
struct VtkCells {
  // VTK's own numbers.
  enum class Shape : std::uint8_t { kVertex = 1, kTriangle = 5, kQuad = 9, kHexahedron = 12 };
  Shape shape = Shape::kVertex;
  // Indices of points, one cell after another.
  std::vector<std::uint32_t> corners;

  // One for each of the first `count` points.
  static VtkCells Vertices(std::size_t count);
  // Those between the points of a lattice, or its points alone if it spans no plane.
  static VtkCells Between(const Lattice& lattice);
};

// An unstructured grid. `points` has shape (n, 3). Neither function commits the file.
absl::Status WriteVtu(std::span<const double> points, std::span<const VtkCells> cells,
                      std::span<const VtkArray> point_data, std::span<const VtkArray> cell_data,
                      OutputFile& file);

// An image.
absl::Status WriteVti(const Lattice& lattice, std::span<const VtkArray> point_data,
                      OutputFile& file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_WRITER_H_
