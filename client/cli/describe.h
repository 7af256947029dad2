// What `info` and `list` print: lines for people, or JSON.

#ifndef CLIENT_CLI_DESCRIBE_H_
#define CLIENT_CLI_DESCRIBE_H_

#include <optional>
#include <string>
#include <vector>

#include "client/cli/regions.h"
#include "layerpot/field.h"
#include "layerpot/surface.h"

namespace layerpot::cli {

struct NamedDensity {
  std::string name;
  DensityInfo info;
};

std::string InfoAsText(const GeometryInfo& info, const Regions& regions,
                       const std::optional<Contacts>& contacts,
                       const std::vector<NamedDensity>& densities);
std::string InfoAsJson(const GeometryInfo& info, const Regions& regions,
                       const std::optional<Contacts>& contacts,
                       const std::vector<NamedDensity>& densities);

std::string ListAsText(const std::vector<GeometryInfo>& geometries);
std::string ListAsJson(const std::vector<GeometryInfo>& geometries);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_DESCRIBE_H_
