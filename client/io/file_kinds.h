// Tells from its content what a file is, for messages about one that was taken for something else.
#ifndef CLIENT_IO_FILE_KINDS_H_
#define CLIENT_IO_FILE_KINDS_H_

#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "client/io/input_file.h"

namespace layerpot::io {

struct KnownFormat {
  // Such as "a Gmsh mesh".
  std::string_view name;
  // The one under which it can be read. Empty if there is none.
  std::string_view extension = {};
};

// Nothing unless the content leaves little doubt. A table of numbers has no kind.
std::optional<KnownFormat> IdentifyFile(std::string_view bytes);

// An error that says what the file is and what to do, if it is of a kind that its name denies.
absl::Status CheckKindOfFile(const InputFile& file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_FILE_KINDS_H_
