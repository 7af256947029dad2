// Reads the sections of Gmsh files into one mesh.
//
// A mesh may come in several pieces, each with its own $MeshFormat: the files of its partitions, a
// file with data only, or views that were appended to one file. Pieces name a node by the same tag,
// and an element that an earlier piece has is not taken again.
#ifndef CLIENT_IO_GMSH_PARSER_H_
#define CLIENT_IO_GMSH_PARSER_H_

#include <cstddef>
#include <cstdint>
#include <set>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "client/io/gmsh_content.h"
#include "client/io/gmsh_data.h"
#include "client/io/input_file.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// What the pieces so far hold.
struct GmshPieces {
  explicit GmshPieces(const MeshOptions& options) : options(options), data(options.field) {}

  const MeshOptions& options;
  GmshContent content;
  GmshData data;
  absl::flat_hash_map<std::int64_t, std::size_t> index_of_node;
  bool has_elements = false;
  bool has_data = false;
  // Those that have elements of their own here, and how many there are. Version 2 has no count.
  std::set<std::int64_t> partitions;
  std::int64_t partition_count = 0;
  // The same for all partitions of one mesh in version 4.
  std::size_t entities_hash = 0;
};

// Decodes `file` if it is text.
absl::Status ReadGmshPieces(InputFile& file, GmshPieces& pieces);

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_PARSER_H_
