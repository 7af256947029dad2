// Picks the surface from the elements of a Gmsh file.

#ifndef CLIENT_IO_GMSH_SURFACE_H_
#define CLIENT_IO_GMSH_SURFACE_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/gmsh_content.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// Where a face comes from. At least one of the tags is set.
struct GmshFaceSource {
  // As in the file, before CompleteElement.
  GmshElementType type;
  // The surface element that it is, and the volume element that it bounds.
  std::optional<std::int64_t> surface_tag;
  std::optional<std::int64_t> solid_tag;
  // The same two within the content, or null.
  std::array<const GmshElement*, 2> elements = {};
};

struct GmshSurface {
  FileMesh mesh;
  // For each face.
  std::vector<GmshFaceSource> sources;
  // For each element that version 2 lists again under a further group, its new tag and its first.
  // `sources` has the first, while Gmsh writes data under the last.
  std::vector<std::pair<std::int64_t, std::int64_t>> repeats;
};

// With no `groups`, the surface is the file's triangles and quadrilaterals, less those between two
// volume elements, followed by the rest of the volume's boundary. Otherwise it is the elements of
// the surface groups named, followed by the rest of the boundary of the volume groups named.
// Vertices that CompleteElement adds come after the file's own.
absl::StatusOr<GmshSurface> FindGmshSurface(const InputFile& file, const GmshContent& content,
                                            std::span<const std::string> groups);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_SURFACE_H_
