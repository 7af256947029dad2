// PQR: the atoms of a molecule, each with its position, charge and radius.

#ifndef CLIENT_IO_PQR_H_
#define CLIENT_IO_PQR_H_

#include <vector>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// The ATOM and HETATM records.
struct Atoms {
  // (n, 3) and (n).
  std::vector<double> positions;
  std::vector<double> charges;
};

absl::StatusOr<Atoms> ParsePqr(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_PQR_H_
