// A PATRAN neutral file as FastCap takes it: the elements of its meshed patches are the panels, and
// patches that meet at a corner are one conductor, named after a component that holds one of them.
//
// In a file with no meshed patches, as other programs write, every triangle and quadrilateral is a
// panel, and has the name of the first component that holds it. Panels that get no name in either
// way are called CONDUCTOR1, CONDUCTOR2, ..., by the pieces that they form.

#ifndef CLIENT_IO_PATRAN_H_
#define CLIENT_IO_PATRAN_H_

#include "absl/status/statusor.h"
#include "client/io/fastcap_text.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// Gives the panel file that says the same. `file` must have been through DecodeText.
absl::StatusOr<fastcap::Section> ParsePatran(const InputFile& file, Notes& notes);

}  // namespace layerpot::io

#endif  // CLIENT_IO_PATRAN_H_
