#include "client/io/read.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string_view>
#include <utility>

#include "client/io/gmsh.h"
#include "client/io/input_file.h"
#include "client/io/npy.h"
#include "client/io/obj.h"
#include "client/io/tables.h"

namespace layerpot::io {
namespace {

struct MeshFormat {
  std::string_view extension;
  absl::StatusOr<Mesh> (*parse)(InputFile file);
};

constexpr std::array<MeshFormat, 2> kMeshFormats = {{{".obj", ParseObj}, {".msh", ParseGmsh}}};

const MeshFormat* FindMeshFormat(const std::string& path) {
  for (const MeshFormat& format : kMeshFormats) {
    if (HasExtension(path, format.extension)) return &format;
  }
  return nullptr;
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

absl::StatusOr<std::vector<double>> ReadPoints(const std::string& path, std::string_view axes) {
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  if (IsMeshPath(path)) return file->Error("is a mesh, not a .npy file or a table of points");
  if (!IsNpy(*file)) return ParsePointTable(*std::move(file), axes);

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

}  // namespace

bool IsMeshPath(const std::string& path) { return FindMeshFormat(path) != nullptr; }

absl::StatusOr<Mesh> ReadMesh(const std::string& path) {
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  if (const MeshFormat* format = FindMeshFormat(path)) return format->parse(*std::move(file));
  std::string known;
  for (const MeshFormat& format : kMeshFormats) known += fmt::format(" {}", format.extension);
  return file->Error("its extension is not one of the mesh formats:" + known);
}

absl::StatusOr<Array> ReadNpy(const std::string& path) {
  const absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  return ParseNpy(*file);
}

absl::StatusOr<std::vector<double>> ReadTargets(const std::string& path) {
  return ReadPoints(path, "xyz");
}

absl::StatusOr<std::vector<double>> ReadPatchNodes(const std::string& path) {
  return ReadPoints(path, "uv");
}

absl::StatusOr<Array> ReadDensity(const std::string& path) {
  absl::StatusOr<InputFile> file = ReadInputFile(path);
  if (!file.ok()) return file.status();
  return IsNpy(*file) ? ParseNpy(*file) : ParseDensityTable(*std::move(file));
}

}  // namespace layerpot::io
