// Turns GEOMETRY arguments into a geometry on the server.

#ifndef CLIENT_CLI_GEOMETRY_H_
#define CLIENT_CLI_GEOMETRY_H_

#include <string>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/cli/regions.h"
#include "layerpot/client.h"

namespace layerpot::cli {

// Whether `source` has the form of an id, such as "g1-5f3a". No file or shape can have it.
bool IsGeometryId(const std::string& source);

// What messages call the geometry.
std::string GeometryName(const GeometryArguments& arguments);

struct NamedGeometry {
  Geometry geometry;
  Regions regions;
};

// Reads the files and registers the surface, or finds the id. Prints its notes and warnings.
absl::StatusOr<Geometry> LoadGeometry(const Client& client, const GeometryArguments& arguments,
                                      const RegisterOptions& options = {});
// The same, with the regions that the files name. An id has its bodies alone.
absl::StatusOr<NamedGeometry> LoadNamedGeometry(const Client& client,
                                                const GeometryArguments& arguments);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_GEOMETRY_H_
