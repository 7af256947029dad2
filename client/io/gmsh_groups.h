// Gmsh's physical groups of surfaces and volumes. Each goes by its name or its number. Where a
// surface and a volume share either, the surface is the one meant.

#ifndef CLIENT_IO_GMSH_GROUPS_H_
#define CLIENT_IO_GMSH_GROUPS_H_

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/gmsh_content.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// For each owner in some groups, whether they turn it over.
using GmshSelection = std::map<GmshContent::Key, bool>;

absl::StatusOr<GmshSelection> SelectGmshGroups(const InputFile& file, const GmshContent& content,
                                               std::span<const std::string> names);

// A region for each group, surfaces first. `faces` has those of each owner.
std::vector<FileRegion> GmshRegions(
    const GmshContent& content,
    const std::map<GmshContent::Key, std::vector<std::uint32_t>>& faces);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_GROUPS_H_
