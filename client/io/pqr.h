// PQR: the atoms of a molecule, each with its position, charge and radius.

#ifndef CLIENT_IO_PQR_H_
#define CLIENT_IO_PQR_H_

#include <vector>

#include "absl/status/statusor.h"
#include "client/io/input_file.h"

namespace layerpot::io {

// The positions of the ATOM and HETATM records, with shape (n, 3).
absl::StatusOr<std::vector<double>> ParsePqr(InputFile file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_PQR_H_
