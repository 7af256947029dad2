// What VTK's legacy and XML files hold, in one form for both.

#ifndef CLIENT_IO_VTK_CONTENT_H_
#define CLIENT_IO_VTK_CONTENT_H_

#include <cstddef>
#include <string>
#include <vector>

namespace layerpot::io {

// VTK's numbers for the cells of polygonal data.
inline constexpr int kVtkPolyVertex = 2;
inline constexpr int kVtkPolyLine = 4;
inline constexpr int kVtkTriangleStrip = 6;
inline constexpr int kVtkPolygon = 7;
// And for those of any degree.
inline constexpr int kVtkLagrangeTriangle = 69;
inline constexpr int kVtkLagrangeQuad = 70;

// Follows the name of any other kind of data set than the two that are read, in an error.
inline constexpr char kVtkOtherDataSet[] =
    "cannot be read; extract its surface, or save it as an unstructured grid";

// Values by point or by cell: either numbers or texts.
struct VtkValues {
  std::string name = {};
  std::size_t components = 1;
  bool is_integer = false;
  // (rows, components). They need not be finite.
  std::vector<double> numbers = {};
  std::vector<std::string> texts = {};
};

// As in the file, and not checked yet.
struct VtkCellList {
  // The points of all cells, and where in these each cell ends.
  std::vector<double> connectivity = {};
  std::vector<double> ends = {};
  // For each cell.
  std::vector<double> types = {};
};

// An XML file may have several pieces, each with points of its own.
struct VtkPiece {
  // (points, 3).
  std::vector<double> points;
  // One list for an unstructured grid. Polygonal data have their vertices, lines, polygons and
  // strips, in the order in which they number their cells.
  std::vector<VtkCellList> cells;
  std::vector<VtkValues> point_data;
  std::vector<VtkValues> cell_data;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_VTK_CONTENT_H_
