#include "client/io/read.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <map>
#include <optional>
#include <string_view>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/io/fastcap.h"
#include "client/io/fastcap_text.h"
#include "client/io/file_kinds.h"
#include "client/io/gmsh.h"
#include "client/io/included_file.h"
#include "client/io/input_file.h"
#include "client/io/msms.h"
#include "client/io/npy.h"
#include "client/io/obj.h"
#include "client/io/off.h"
#include "client/io/ply.h"
#include "client/io/pqr.h"
#include "client/io/stl.h"
#include "client/io/tables.h"
#include "client/io/vtk.h"

namespace layerpot::io {
namespace {

bool IsMsmsPath(const std::string& path) {
  return HasExtension(path, ".vert") || HasExtension(path, ".face");
}

// The path of one half of the MSMS surface that `path` is half of. `extension` is in lower case.
std::string MsmsHalf(const std::string& path, const std::string& extension) {
  if (HasExtension(path, extension)) return path;
  const std::string stem = path.substr(0, path.size() - extension.size());
  const std::string upper = absl::AsciiStrToUpper(extension);
  const std::string capital = upper.substr(0, 2) + extension.substr(2);
  for (const std::string& spelling : {extension, upper, capital}) {
    std::error_code ignored;
    if (std::filesystem::exists(stem + spelling, ignored)) return stem + spelling;
  }
  return stem + extension;
}

absl::StatusOr<FileMesh> ReadMsms(InputFile given, const MeshOptions& /*options*/) {
  const bool is_vertices = HasExtension(given.name, ".vert");
  absl::StatusOr<InputFile> other =
      ReadInputFile(MsmsHalf(given.name, is_vertices ? ".face" : ".vert"));
  if (!other.ok()) {
    return absl::Status(other.status().code(),
                        fmt::format("{}; it is the other half of {}",
                                    std::string(other.status().message()), given.name));
  }
  if (!is_vertices) std::swap(given, *other);
  absl::StatusOr<FileMesh> vertices = ParseMsmsVertices(std::move(given));
  if (!vertices.ok()) return vertices;
  return ParseMsmsFaces(*std::move(other), *std::move(vertices));
}

absl::StatusOr<FileMesh> ReadPly(InputFile file, const MeshOptions& options) {
  return ParsePly(std::move(file), options.field);
}

absl::StatusOr<FileMesh> ReadFastCap(InputFile file, const MeshOptions& /*options*/) {
  const auto find = [root = file.name](const std::string& name, const std::string& list) {
    return FindIncludedFile(name, std::array{root, list});
  };
  return ParseFastCap(std::move(file), {.find = find, .read = ReadInputFile});
}

template <absl::StatusOr<FileMesh> (*Parse)(InputFile)>
absl::StatusOr<FileMesh> WithoutOptions(InputFile file, const MeshOptions& /*options*/) {
  return Parse(std::move(file));
}

struct MeshFormat {
  std::string_view extension;
  absl::StatusOr<FileMesh> (*parse)(InputFile file, const MeshOptions& options);
};

constexpr std::array<MeshFormat, 13> kMeshFormats = {{{".obj", WithoutOptions<ParseObj>},
                                                      {".stl", WithoutOptions<ParseStl>},
                                                      {".ply", ReadPly},
                                                      {".off", WithoutOptions<ParseOff>},
                                                      {".msh", ParseGmsh},
                                                      {".vtk", ParseVtk},
                                                      {".vtu", ParseVtk},
                                                      {".vtp", ParseVtk},
                                                      {".vert", ReadMsms},
                                                      {".face", ReadMsms},
                                                      {".qui", ReadFastCap},
                                                      {".lst", ReadFastCap},
                                                      {".neu", ReadFastCap}}};

const MeshFormat* FindMeshFormat(const std::string& path) {
  for (const MeshFormat& format : kMeshFormats) {
    if (HasExtension(path, format.extension)) return &format;
  }
  return nullptr;
}

// There may be no faces.
absl::StatusOr<FileMesh> ReadAnyMesh(const std::string& path, const MeshOptions& options) {
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  // The content is looked at only after a failure, so that it never overrules a parser.
  const MeshFormat* format = FindMeshFormat(path);
  if (format != nullptr) {
    absl::StatusOr<FileMesh> mesh = format->parse(*std::move(file), options);
    if (mesh.ok() && !mesh->corner_counts.empty()) return mesh;
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored)) return mesh;
    file = ReadInputFile(path);
    absl::Status misnamed = file.ok() ? CheckKindOfFile(*file) : absl::OkStatus();
    return misnamed.ok() ? mesh : misnamed;
  }
  if (LooksLikeFastCap(*file)) return ReadFastCap(*std::move(file), options);
  if (absl::Status status = CheckKindOfFile(*file); !status.ok()) return status;
  std::string known;
  for (const MeshFormat& format : kMeshFormats) known += fmt::format(" {}", format.extension);
  return file->Error("its extension is not one of the mesh formats:" + known);
}

absl::Status Invalid(const std::string& path, const std::string& cause) {
  return InputFile{.name = path, .bytes = {}}.Error(cause);
}

absl::StatusOr<std::vector<double>> ReadVertices(const std::string& path) {
  absl::StatusOr<FileMesh> mesh;
  if (IsMsmsPath(path)) {
    absl::StatusOr<InputFile> file = ReadInputFile(MsmsHalf(path, ".vert"));
    if (!file.ok()) return file.status();
    mesh = ParseMsmsVertices(*std::move(file));
  } else {
    mesh = ReadAnyMesh(path, {});
  }
  if (!mesh.ok()) return mesh.status();
  if (mesh->vertices.empty()) return Invalid(path, "has no vertices");
  mesh->vertices.resize(3 * (mesh->vertex_count() - mesh->added_vertex_count));
  return std::move(mesh->vertices);
}

// Goes by content too, since a pipe has no extension.
bool IsNpy(const InputFile& file) { return LooksLikeNpy(file) || HasExtension(file.name, ".npy"); }

// The points of what `layerpot nodes` writes, which its unit normals tell from other arrays.
std::optional<std::vector<double>> PointsOfNodes(const Array& array) {
  constexpr std::size_t kColumns = 8;
  if (array.shape.size() != 2 || array.shape[1] != kColumns) return std::nullopt;
  std::vector<double> points;
  for (std::size_t i = 0; i < array.values.size(); i += kColumns) {
    const double* row = &array.values[i];
    if (std::abs(std::hypot(row[3], row[4], row[5]) - 1) > 1e-5) return std::nullopt;
    points.insert(points.end(), row, row + 3);
  }
  return points;
}

absl::StatusOr<std::vector<double>> ReadPoints(const std::string& path, std::string_view axes,
                                               Notes* notes) {
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  if (IsMeshPath(path)) return file->Error("is a mesh, not a .npy file or a table of points");
  if (!IsNpy(*file)) {
    if (absl::Status status = CheckKindOfFile(*file); !status.ok()) return status;
    return ParsePointTable(*std::move(file), axes, notes);
  }

  absl::StatusOr<Array> array = ParseNpy(*file);
  if (!array.ok()) return array.status();
  const std::vector<std::size_t>& shape = array->shape;
  const bool is_rows = shape.size() == 2 && shape[1] == axes.size();
  const bool is_one_or_none = shape.size() == 1 && (shape[0] == axes.size() || shape[0] == 0);
  if (is_rows || is_one_or_none) return std::move(array->values);
  if (auto points = axes == "xyz" ? PointsOfNodes(*array) : std::nullopt) return *std::move(points);
  return file->Error(
      fmt::format("has shape {}, but points need (n, {}){}", FormatShape(shape), axes.size(),
                  shape.size() == 2 && shape[0] == axes.size() ? "; transpose it" : ""));
}

absl::StatusOr<Atoms> ReadAtoms(const std::string& path) {
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  return ParsePqr(*std::move(file));
}

absl::StatusOr<Array> ParseNpySources(const InputFile& file) {
  absl::StatusOr<Array> array = ParseNpy(file);
  if (!array.ok()) return array;
  const std::vector<std::size_t>& shape = array->shape;
  if (shape.empty() || shape.size() > 2 || array->values.empty() ||
      (shape.back() != kChargeColumns && shape.back() != kDipoleColumns)) {
    return file.Error(fmt::format(
        "has shape {}, but sources need (n, 4) for x, y, z, q, or (n, 7) with px, py, pz",
        FormatShape(shape)));
  }
  array->shape = {array->values.size() / shape.back(), shape.back()};
  return array;
}

}  // namespace

bool IsMeshPath(const std::string& path) {
  // Tables of numbers are called .lst too.
  return FindMeshFormat(path) != nullptr && !HasExtension(path, ".lst");
}

bool AreHalvesOfOneMesh(const std::string& first, const std::string& second) {
  const auto stem = [](const std::string& path) {
    return std::filesystem::path(path).replace_extension().lexically_normal();
  };
  return IsMsmsPath(first) && IsMsmsPath(second) && stem(first) == stem(second) &&
         HasExtension(first, ".vert") != HasExtension(second, ".vert");
}

absl::StatusOr<FileMesh> ReadMesh(const std::string& path, const MeshOptions& options) {
  absl::StatusOr<FileMesh> mesh = ReadAnyMesh(path, options);
  if (!mesh.ok()) return mesh;
  if (mesh->corner_counts.empty()) {
    return Invalid(path, fmt::format("has {} vertices and no faces", mesh->vertex_count()));
  }
  if (!options.field.empty() && !mesh->field) {
    return Invalid(path, "has no named fields: only PLY, Gmsh and VTK files do");
  }
  return mesh;
}

std::vector<std::vector<std::string>> GroupByMesh(std::span<const std::string> sources) {
  const auto is_gmsh = [](const std::string& path) {
    std::error_code ignored;
    return HasExtension(path, ".msh") && std::filesystem::is_regular_file(path, ignored);
  };
  const bool may_join = std::ranges::count_if(sources, is_gmsh) > 1;
  std::vector<std::vector<std::string>> groups;
  std::map<std::string, std::size_t> partitioned;
  std::optional<std::size_t> last_gmsh;
  for (const std::string& source : sources) {
    std::size_t group = groups.size();
    if (may_join && is_gmsh(source)) {
      const GmshRole role = FindGmshRole(ReadInputFile(source).value_or(InputFile()));
      if (role.is_data_only) group = last_gmsh.value_or(group);
      if (!role.partitioned_mesh.empty())
        group = partitioned.try_emplace(role.partitioned_mesh, group).first->second;
      last_gmsh = group;
    }
    if (group == groups.size()) groups.emplace_back();
    groups[group].push_back(source);
  }
  return groups;
}

absl::StatusOr<FileMesh> ReadMeshPieces(std::span<const std::string> paths,
                                        const MeshOptions& options) {
  if (paths.size() == 1) return ReadMesh(paths[0], options);
  std::vector<InputFile> files;
  for (const std::string& path : paths) {
    absl::StatusOr<InputFile> file = ReadInputFile(path);
    if (!file.ok()) return file.status();
    files.push_back(*std::move(file));
  }
  return ParseGmshPieces(std::move(files), options);
}

absl::StatusOr<Array> ReadNpy(const std::string& path) {
  const absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  return ParseNpy(*file);
}

absl::StatusOr<std::vector<double>> ReadTargets(const std::string& path, Notes* notes) {
  if (IsMeshPath(path)) return ReadVertices(path);
  if (!HasExtension(path, ".pqr")) return ReadPoints(path, "xyz", notes);
  absl::StatusOr<Atoms> atoms = ReadAtoms(path);
  if (!atoms.ok()) return atoms.status();
  return std::move(atoms->positions);
}

absl::StatusOr<Array> ReadSources(const std::string& path, Notes* notes) {
  if (HasExtension(path, ".pqr")) {
    const absl::StatusOr<Atoms> atoms = ReadAtoms(path);
    if (!atoms.ok()) return atoms.status();
    Array sources{.shape = {atoms->charges.size(), kChargeColumns}, .values = {}};
    for (const double* position = atoms->positions.data(); const double charge : atoms->charges) {
      sources.values.insert(sources.values.end(), {position[0], position[1], position[2], charge});
      position += 3;
    }
    return sources;
  }
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  if (IsNpy(*file)) return ParseNpySources(*file);
  if (absl::Status status = CheckKindOfFile(*file); !status.ok()) return status;
  return ParseSourceTable(*std::move(file), notes);
}

absl::StatusOr<std::vector<double>> ReadPatchNodes(const std::string& path) {
  return ReadPoints(path, "uv", nullptr);
}

absl::StatusOr<Array> ReadDensity(const std::string& path, Notes* notes) {
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  if (IsMeshPath(path)) {
    return file->Error(fmt::format("is a mesh; name one of its fields, as in {}:NAME", path));
  }
  if (IsNpy(*file)) return ParseNpy(*file);
  if (absl::Status status = CheckKindOfFile(*file); !status.ok()) return status;
  return ParseDensityTable(*std::move(file), notes);
}

}  // namespace layerpot::io
