// The lines of one file in FastCap's generic or list format. FasterCap's dialect mixes the two, and
// may hold further files as sections:
//
//   Q name  4 corners [point]       T name  3 corners [point]       N old new
//   C file  eps  shift [+]          D file  eps_out eps_in  shift  point [-]
//   G name                          End                             File name

#ifndef CLIENT_IO_FASTCAP_TEXT_H_
#define CLIENT_IO_FASTCAP_TEXT_H_

#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/point.h"

namespace layerpot::io::fastcap {

// Successive Q and T lines with one name.
struct Panels {
  struct Panel {
    std::size_t line = 0;
    std::size_t corner_count = 0;
    // Replaces the reference point of a D line.
    std::optional<Point> reference = std::nullopt;
  };

  std::string name = {};
  std::vector<Panel> panels = {};
  // (corners, 3), one panel after another.
  std::vector<double> corners = {};
};

struct Rename {
  std::size_t line = 0;
  std::string from = {};
  std::string to = {};
};

struct GroupName {
  std::string name = {};
};

// A C or a D line.
struct Include {
  std::size_t line = 0;
  std::string file = {};
  bool is_interface = false;
  // A C line has `outside` alone.
  double outside = 1;
  double inside = 1;
  Point shift = {};
  Point reference = {};
  // The + of a C line, or the - of a D line.
  bool is_marked = false;
};

using Statement = std::variant<Panels, Rename, GroupName, Include>;

struct Section {
  // Empty for the part above any File line.
  std::string name = {};
  // Whether it starts with the "0" that FastCap needs, and FasterCap does not.
  bool has_fastcap_title = false;
  std::vector<Statement> statements = {};
};

// `file` must have been through DecodeText. There is at least one section. The first line of each
// is a title, unless it is plainly a statement. Refuses B lines, complex permittivities and 2D.
absl::StatusOr<std::vector<Section>> ParseSections(const InputFile& file, Notes& notes);

}  // namespace layerpot::io::fastcap

namespace layerpot::io {

// Whether a file, whatever its name, starts as a panel file, a list or a neutral file does.
bool LooksLikeFastCap(const InputFile& file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_FASTCAP_TEXT_H_
