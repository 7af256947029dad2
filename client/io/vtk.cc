#include "client/io/vtk.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "client/io/gmsh_surface.h"
#include "client/io/records.h"
#include "client/io/text.h"
#include "client/io/vtk_cells.h"
#include "client/io/vtk_legacy.h"
#include "client/io/vtk_xml.h"

namespace layerpot::io {
namespace {

// An integer array with more values than this numbers things, and does not label them. It is twice
// the most conductors that a capacitance matrix may have.
constexpr std::size_t kMaxVtkLabels = 1000;
// The bits of vtkGhostType for a cell that belongs to another piece, or is hidden.
constexpr int kVtkGhostBits = 1 | 32;

bool IsWholeBelow(double value, double limit) {
  return value >= 0 && value < limit && value == std::floor(value);
}

const VtkValues* FindVtkValues(const std::vector<VtkValues>& data, const std::string& name) {
  const auto found = std::ranges::find(data, name, &VtkValues::name);
  return found == data.end() ? nullptr : &*found;
}

// All pieces as one mesh. An element's tag is the number of its cell.
class VtkMeshBuilder {
 public:
  explicit VtkMeshBuilder(const InputFile& file) : file_(file) {}

  absl::StatusOr<FileMesh> Build(std::vector<VtkPiece> pieces, const MeshOptions& options) && {
    for (VtkPiece& piece : pieces) {
      if (absl::Status status = AddPiece(piece, &piece == pieces.data()); !status.ok())
        return status;
    }
    const std::vector<std::string> labels = LabelElements();
    for (const std::string& group : options.groups) {
      if (std::ranges::count(labels, group) == 0)
        return file_.Error(NoSuchName("region", group, labels));
    }
    absl::StatusOr<GmshSurface> surface = FindGmshSurface(file_, content_, options.groups);
    if (!surface.ok()) return surface.status();
    FileMesh& mesh = surface->mesh;
    for (FileRegion& region : mesh.regions) region.alias.clear();
    const auto is_solid = [](const GmshElement& element) { return Dimension(element.type) == 3; };
    if (pieces.size() > 1 && std::ranges::any_of(content_.elements, is_solid)) {
      return file_.Error(
          "has a volume in several pieces, whose cuts would count as surface; merge them first");
    }
    if (!options.field.empty()) {
      absl::StatusOr<MeshField> field = FieldOn(*surface, options.field);
      if (!field.ok()) return field.status();
      mesh.field = *std::move(field);
    }
    return std::move(mesh);
  }

 private:
  absl::Status AddPiece(VtkPiece& piece, bool is_first) {
    const std::size_t first_point = content_.vertices.size() / 3;
    const std::size_t point_count = piece.points.size() / 3;
    if (first_point + point_count > std::numeric_limits<std::uint32_t>::max())
      return file_.Error("has too many points");
    for (const double coordinate : piece.points) {
      if (!std::isfinite(coordinate)) {
        return file_.Error(fmt::format("point {} has the coordinate {}",
                                       content_.vertices.size() / 3, coordinate));
      }
      content_.vertices.push_back(coordinate);
    }
    std::size_t cell_count = 0;
    for (const VtkCellList& cells : piece.cells) cell_count += cells.ends.size();
    absl::Status status = AddData(piece.point_data, point_count, "points", is_first, point_data_);
    status.Update(AddData(piece.cell_data, cell_count, "cells", is_first, cell_data_));
    for (const VtkCellList& cells : piece.cells) {
      if (status.ok()) status = AddCells(cells, first_point, point_count);
    }
    return status;
  }

  // Only arrays that all pieces have are kept.
  absl::Status AddData(std::vector<VtkValues>& own, std::size_t rows, const char* places,
                       bool is_first, std::vector<VtkValues>& all) const {
    for (const VtkValues& values : own) {
      const std::size_t count = (values.numbers.size() + values.texts.size()) / values.components;
      if (count == rows) continue;
      return file_.Error(fmt::format("the array {} has {} rows, but there are {} {}",
                                     Quote(values.name), count, rows, places));
    }
    if (is_first) {
      all = std::move(own);
      return absl::OkStatus();
    }
    std::erase_if(all, [&](const VtkValues& values) {
      const VtkValues* more = FindVtkValues(own, values.name);
      return rows > 0 && (more == nullptr || more->components != values.components ||
                          more->texts.empty() != values.texts.empty());
    });
    for (VtkValues& values : all) {
      const VtkValues* more = FindVtkValues(own, values.name);
      if (more == nullptr) continue;
      values.numbers.insert(values.numbers.end(), more->numbers.begin(), more->numbers.end());
      values.texts.insert(values.texts.end(), more->texts.begin(), more->texts.end());
    }
    return absl::OkStatus();
  }

  absl::Status AddCells(const VtkCellList& cells, std::size_t first_point,
                        std::size_t point_count) {
    if (cells.types.size() != cells.ends.size()) {
      return file_.Error(fmt::format("has {} cells, but the types of {}: it may be cut off",
                                     cells.ends.size(), cells.types.size()));
    }
    const VtkValues* ghosts = FindVtkValues(cell_data_, "vtkGhostType");
    const VtkValues* degrees = FindVtkValues(cell_data_, "HigherOrderDegrees");
    std::vector<std::uint32_t> points;
    std::size_t next = 0;
    for (std::size_t k = 0; k < cells.ends.size(); ++k) {
      const std::size_t cell = cell_count_++;
      const auto error = [&](const std::string& cause) {
        return file_.Error(fmt::format("cell {} {}", cell, cause));
      };
      if (!IsWholeBelow(cells.ends[k], cells.connectivity.size() + 1) || cells.ends[k] < next)
        return error(fmt::format("has the impossible offset {}", cells.ends[k]));
      for (points.clear(); next < cells.ends[k]; ++next) {
        const double point = cells.connectivity[next];
        if (!IsWholeBelow(point, point_count)) {
          return error(fmt::format("uses point {}, but there are {} points, counted from 0", point,
                                   point_count));
        }
        points.push_back(first_point + static_cast<std::size_t>(point));
      }
      if (!IsWholeBelow(cells.types[k], kByteValues))
        return error(fmt::format("has the impossible type {}", cells.types[k]));
      const int type = static_cast<int>(cells.types[k]);
      const double ghost = Component(ghosts, cell, 0);
      if (IsWholeBelow(ghost, kByteValues) && (static_cast<int>(ghost) & kVtkGhostBits)) continue;
      if (type == kVtkLagrangeQuad && Component(degrees, cell, 0) != Component(degrees, cell, 1))
        return error("has different degrees in its two directions, which cannot be read");
      const absl::Status status =
          AddVtkCell(type, points, {.type = {}, .tag = static_cast<std::int64_t>(cell)}, content_);
      if (!status.ok()) return error(std::string(status.message()));
    }
    if (next == cells.connectivity.size()) return absl::OkStatus();
    return file_.Error(fmt::format("its cells use {} of the {} entries of their connectivity", next,
                                   cells.connectivity.size()));
  }

  // 0 if there is none.
  static double Component(const VtkValues* values, std::size_t row, std::size_t component) {
    if (values == nullptr || values->numbers.empty() || component >= values->components) return 0;
    return values->numbers[row * values->components + component];
  }

  // For each cell, its label in `values` or an empty one. Nothing if the array holds no labels.
  static std::vector<std::string> LabelsIn(const VtkValues& values) {
    if (values.components != 1 || values.name.starts_with("vtk")) return {};
    if (!values.texts.empty() || !values.is_integer) return values.texts;
    std::set<double> distinct;
    for (const double value : values.numbers) {
      if (!std::isfinite(value) || distinct.size() > kMaxVtkLabels) return {};
      distinct.insert(value);
    }
    if (distinct.size() > kMaxVtkLabels) return {};
    std::vector<std::string> labels;
    labels.reserve(values.numbers.size());
    for (const double value : values.numbers)
      labels.push_back(fmt::format("{}_{:.0f}", values.name, value));
    return labels;
  }

  // Makes a group of each label, and an owner of each set of labels. Returns the labels.
  std::vector<std::string> LabelElements() {
    std::vector<std::string> names;
    std::map<std::string, std::int64_t> groups;
    // Owner 0 has no label. Each further one has those of an earlier owner, and one more.
    std::vector<std::vector<std::int64_t>> groups_of_owner(1);
    std::map<std::pair<std::int64_t, std::int64_t>, std::int64_t> owners;
    for (const VtkValues& values : cell_data_) {
      const std::vector<std::string> labels = LabelsIn(values);
      for (GmshElement& element : content_.elements) {
        if (labels.empty() || labels[element.tag].empty()) continue;
        const auto [group, is_new] = groups.try_emplace(labels[element.tag], groups.size() + 1);
        if (is_new) names.push_back(group->first);
        content_.group_names.try_emplace({Dimension(element.type), group->second}, group->first);
        const auto [owner, is_new_owner] =
            owners.try_emplace({element.owner, group->second}, groups_of_owner.size());
        if (is_new_owner) {
          groups_of_owner.push_back(groups_of_owner[element.owner]);
          groups_of_owner.back().push_back(group->second);
        }
        element.owner = owner->second;
      }
    }
    for (const GmshElement& element : content_.elements) {
      if (element.owner == 0) continue;
      content_.groups.try_emplace({Dimension(element.type), element.owner},
                                  groups_of_owner[element.owner]);
    }
    return names;
  }

  absl::StatusOr<MeshField> FieldOn(const GmshSurface& surface, const std::string& name) const {
    const VtkValues* by_point = FindVtkValues(point_data_, name);
    const VtkValues* by_cell = FindVtkValues(cell_data_, name);
    if (by_point != nullptr && by_cell != nullptr)
      return file_.Error(Quote(name) + " is an array both by point and by cell; rename one");
    const VtkValues* values = by_point != nullptr ? by_point : by_cell;
    if (values == nullptr || values->numbers.empty()) {
      std::vector<std::string> known;
      for (const std::vector<VtkValues>* data : {&point_data_, &cell_data_}) {
        for (const VtkValues& each : *data) {
          if (!each.numbers.empty()) known.push_back(each.name);
        }
      }
      return file_.Error(NoSuchName("field", name, known));
    }

    // Points off the surface need no value.
    const std::size_t width = values->components;
    MeshField field = {by_point ? MeshField::Place::kVertex : MeshField::Place::kFace, width};
    field.values.resize(width * (by_point ? surface.mesh.vertex_count() : surface.sources.size()));
    for (std::size_t k = 0; k < (by_point ? surface.mesh.indices.size() : surface.sources.size());
         ++k) {
      const std::size_t to = by_point ? surface.mesh.indices[k] : k;
      const std::size_t from = by_point ? to : CellOf(surface.sources[k]);
      for (std::size_t c = 0; c < width; ++c) {
        const double value = field.values[to * width + c] = values->numbers[from * width + c];
        if (std::isfinite(value)) continue;
        return file_.Error(fmt::format("field {} is {} at {} {}", Quote(name), value,
                                       by_point ? "point" : "cell", from));
      }
    }
    return field;
  }

  static std::size_t CellOf(const GmshFaceSource& source) {
    return source.surface_tag.value_or(source.solid_tag.value_or(0));
  }

  static constexpr double kByteValues = 256;

  const InputFile& file_;
  GmshContent content_;
  std::size_t cell_count_ = 0;
  std::vector<VtkValues> point_data_;
  std::vector<VtkValues> cell_data_;
};

// In any encoding, the first sign of the two is that of the format.
bool StartsAsXml(const InputFile& file) {
  const std::size_t sign = file.bytes.find_first_of("<#");
  return sign != std::string::npos && file.bytes[sign] == '<';
}

}  // namespace

absl::StatusOr<FileMesh> ParseVtk(InputFile file, const MeshOptions& options) {
  const InputFile named = {.name = file.name, .bytes = {}};
  if (StartsAsXml(file)) {
    absl::StatusOr<std::vector<VtkPiece>> pieces = ParseXmlVtk(std::move(file));
    if (!pieces.ok()) return pieces.status();
    return VtkMeshBuilder(named).Build(*std::move(pieces), options);
  }
  absl::StatusOr<VtkPiece> piece = ParseLegacyVtk(std::move(file));
  if (!piece.ok()) return piece.status();
  std::vector<VtkPiece> pieces;
  pieces.push_back(*std::move(piece));
  return VtkMeshBuilder(named).Build(std::move(pieces), options);
}

}  // namespace layerpot::io
