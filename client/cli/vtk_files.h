// What the CLI's files for ParaView hold. docs/viewing.md names their arrays.

#ifndef CLIENT_CLI_VTK_FILES_H_
#define CLIENT_CLI_VTK_FILES_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/arguments.h"
#include "client/cli/file_kind.h"
#include "client/cli/targets.h"
#include "client/io/output_file.h"
#include "layerpot/field.h"
#include "layerpot/solve.h"
#include "layerpot/surface.h"

namespace layerpot::cli {

// `kind` is kVtu, or kVti if the targets have a lattice.
absl::Status WriteResultsAsVtk(FileKind kind, const Targets& targets,
                               const std::vector<std::string>& fields, const Arguments& arguments,
                               const Results& results, io::OutputFile& file);

// A .vtu file whose first points and cells are the nodes, and whose others tile the patches.
absl::Status WriteSurfaceAsVtk(const Nodes& nodes, const Facets& facets, io::OutputFile& file);

// A .vtu file of a solution's triangles.
absl::Status WriteSolutionAsVtk(const SolveReport& report, io::OutputFile& file);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_VTK_FILES_H_
