#include "client/io/gmsh.h"

#include <fmt/format.h>

#include <filesystem>
#include <utility>

#include "client/io/gmsh_parser.h"
#include "client/io/gmsh_surface.h"

namespace layerpot::io {

absl::StatusOr<FileMesh> ParseGmsh(InputFile file, const MeshOptions& options) {
  std::vector<InputFile> files;
  files.push_back(std::move(file));
  return ParseGmshPieces(std::move(files), options);
}

absl::StatusOr<FileMesh> ParseGmshPieces(std::vector<InputFile> files, const MeshOptions& options) {
  GmshPieces pieces(options);
  InputFile all;
  for (InputFile& file : files) {
    if (absl::Status status = ReadGmshPieces(file, pieces); !status.ok()) return status;
    all.name += (all.name.empty() ? "" : " + ") + file.name;
  }
  if (!pieces.has_elements && pieces.has_data) {
    return all.Error(fmt::format(
        "holds data but no mesh; give the mesh's file as the geometry, and {}:NAME as a density",
        all.name));
  }
  if (!pieces.has_elements) return all.Error("has no $Elements: the file may be cut off");

  absl::StatusOr<GmshSurface> surface = FindGmshSurface(all, pieces.content, options.groups);
  if (!surface.ok()) return surface.status();
  if (std::ssize(pieces.partitions) < pieces.partition_count) {
    surface->mesh.notes.push_back(
        fmt::format("only {} of the mesh's {} partitions are here; give the files of all together",
                    pieces.partitions.size(), pieces.partition_count));
  }
  if (!options.field.empty()) {
    absl::StatusOr<MeshField> field = pieces.data.FieldOn(all, pieces.content, *surface);
    if (!field.ok()) return field.status();
    surface->mesh.field = *std::move(field);
  }
  return std::move(surface->mesh);
}

GmshRole FindGmshRole(InputFile file) {
  const MeshOptions options;
  GmshPieces pieces(options);
  if (!ReadGmshPieces(file, pieces).ok()) return {};
  GmshRole role;
  role.is_data_only = pieces.has_data && !pieces.has_elements;
  if (std::ssize(pieces.partitions) < pieces.partition_count) {
    role.partitioned_mesh = fmt::format("{} {}", pieces.partition_count, pieces.entities_hash);
  } else if (pieces.partition_count == 0 && pieces.partitions.size() == 1) {
    // Version 2 does not say which mesh a partition is of, but Gmsh numbers their files.
    const std::string stem = std::filesystem::path(file.name).replace_extension().string();
    role.partitioned_mesh = "named " + stem.substr(0, stem.find_last_not_of("0123456789") + 1);
  }
  return role;
}

}  // namespace layerpot::io
