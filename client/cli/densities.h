// Turns --slp and --dlp into the fields to evaluate, and the like into the data of conditions.

#ifndef CLIENT_CLI_DENSITIES_H_
#define CLIENT_CLI_DENSITIES_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/lazy_nodes.h"
#include "layerpot/client.h"

namespace layerpot::cli {

struct NamedFields {
  // Three for each flow.
  std::vector<Field> fields;
  // For each field, its name in the output: "slp", "dlp" or "u", numbered if there are several.
  std::vector<std::string> names;
};

// `stem` alone if `count` is 1.
std::vector<std::string> NumberedNames(const char* stem, std::size_t count);

// Reads the files and mesh fields among the `sources` of one flag. A source may give several data.
// For a flow, each is three: its x, y and z components.
// An expression in the variables becomes a function, which throws std::runtime_error with a message
// for the user where it has no value. It is sampled at once if --continuity is to apply to it.
absl::StatusOr<std::vector<Datum>> LoadData(const char* flag,
                                            const std::vector<std::string>& sources,
                                            const Arguments& arguments,
                                            const GeometryInfo& geometry, LazyNodes& nodes);

// The fields are each slp and then each dlp, or with --sum their pairs.
absl::StatusOr<NamedFields> LoadFields(const Arguments& arguments, const GeometryInfo& geometry,
                                       LazyNodes& nodes);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_DENSITIES_H_
