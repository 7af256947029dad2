#include "client/io/gmsh_data.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <span>

#include "client/io/array.h"
#include "client/io/corner_values.h"
#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

// Fills in the values at the vertices that were added to a face, as their positions were.
void CompleteValues(const GmshElementType& type, std::span<const std::uint32_t> vertices,
                    std::size_t components, std::vector<double>& values) {
  const std::size_t given = type.node_count;
  for (std::size_t c = 0; c < components; ++c) {
    std::vector<double> boundary(3 * given);
    for (std::size_t i = 0; i < given; ++i) boundary[3 * i] = values[vertices[i] * components + c];
    const std::vector<double> inner = CompleteElement(type, boundary);
    for (std::size_t i = given; i < vertices.size(); ++i) {
      values[vertices[i] * components + c] = inner[3 * (i - given)];
    }
  }
}

absl::Status NoValue(const InputFile& file, const std::string& name, const GmshFaceSource& source) {
  return file.Error(fmt::format("field {} has no finite value on element {}", Quote(name),
                                source.surface_tag.value_or(source.solid_tag.value_or(0))));
}

}  // namespace

std::span<const double> GmshData::Step::Find(std::int64_t tag) const {
  const auto found = rows.find(tag);
  if (found == rows.end()) return {};
  return std::span(values).subspan(found->second.first, found->second.second);
}

// Finds an element's values under any of its tags.
class GmshData::ElementRows {
 public:
  ElementRows(const Step& step, const GmshSurface& surface) : step_(step) {
    for (const auto& [repeat, first] : surface.repeats) {
      if (const std::span<const double> row = Find(repeat); !row.empty()) on_repeats_[first] = row;
    }
  }

  std::span<const double> Find(std::optional<std::int64_t> tag) const {
    if (!tag) return {};
    const auto found = on_repeats_.find(*tag);
    return found != on_repeats_.end() ? found->second : step_.Find(*tag);
  }

 private:
  const Step& step_;
  absl::flat_hash_map<std::int64_t, std::span<const double>> on_repeats_;
};

bool GmshData::IsSection(std::string_view section) {
  return section == "NodeData" || section == "ElementData" || section == "ElementNodeData";
}

bool GmshData::ReadSection(std::string_view section, GmshScanner& in) {
  // Three lists of tags, in text: strings, of which the first is the name, reals, and integers.
  const std::int64_t strings = in.CheckCount(in.TextInt(), "tags");
  const std::string name = strings > 0 ? in.Name() : "";
  if (name != name_) {
    other_names_.insert(name);
    return false;
  }
  using enum MeshField::Place;
  const MeshField::Place place = section == "NodeData"      ? kVertex
                                 : section == "ElementData" ? kFace
                                                            : kCorner;
  if (!steps_.empty() && place != place_)
    in.Fail("the nodes and the elements each have a field " + Quote(name));
  place_ = place;
  for (std::int64_t i = 1; i < strings && in.ok(); ++i) in.Name();
  for (auto left = in.CheckCount(in.TextInt(), "tags"); left > 0 && in.ok(); --left) in.Word();
  const std::int64_t integers = in.CheckCount(in.TextInt(), "tags");
  if (integers < 3) in.Fail("the time step, the number of components or the count is missing");
  Step& step = steps_[in.TextInt()];
  const std::int64_t components = in.TextInt();
  const std::int64_t count = in.CheckCount(in.TextInt(), "values");
  for (std::int64_t i = 3; i < integers && in.ok(); ++i) in.TextInt();
  in.EndLine();
  if (step.components == 0) step.components = components;
  if (components < 1 || components > 9 || std::cmp_not_equal(components, step.components)) {
    in.Fail(fmt::format("field {} cannot have {} components", Quote(name), components));
  }
  ReadValues(count, in, step);
  return true;
}

void GmshData::ReadValues(std::int64_t count, GmshScanner& in, Step& step) const {
  for (; count > 0 && in.ok(); --count) {
    in.BeginRecord();
    const std::int64_t tag = in.Int();
    const std::size_t size =
        step.components *
        (place_ == MeshField::Place::kCorner ? in.CheckCount(in.Int(), "nodes") : 1);
    const std::size_t start = step.values.size();
    for (std::size_t c = 0; c < size && in.ok(); ++c) step.values.push_back(in.Double());
    const bool is_new = step.rows.try_emplace(tag, start, step.values.size() - start).second;
    if (!is_new && !std::ranges::equal(std::span(step.values).subspan(start), step.Find(tag))) {
      in.Fail(fmt::format("tag {} has two different values in one time step", tag));
    }
    in.EndRecord();
  }
}

absl::StatusOr<std::vector<double>> GmshData::OnFaces(const InputFile& file, const Step& step,
                                                      const GmshSurface& surface) const {
  const ElementRows rows(step, surface);
  std::vector<double> values;
  for (const GmshFaceSource& source : surface.sources) {
    std::span<const double> row = rows.Find(source.surface_tag);
    if (row.empty()) row = rows.Find(source.solid_tag);
    if (row.empty() || !AllFinite(row)) return NoValue(file, name_, source);
    values.insert(values.end(), row.begin(), row.end());
  }
  return values;
}

absl::StatusOr<std::vector<double>> GmshData::OnCorners(const InputFile& file, const Step& step,
                                                        const GmshContent& content,
                                                        const GmshSurface& surface) const {
  const FileMesh& mesh = surface.mesh;
  const ElementRows rows(step, surface);
  std::vector<double> values(mesh.indices.size() * step.components);
  for (std::size_t face = 0, first = 0; face < surface.sources.size(); ++face) {
    const GmshFaceSource& source = surface.sources[face];
    const bool is_own = !rows.Find(source.surface_tag).empty();
    const std::span<const double> row = rows.Find(is_own ? source.surface_tag : source.solid_tag);
    if (row.empty() || !AllFinite(row)) return NoValue(file, name_, source);
    const std::span<const std::uint32_t> nodes = content.NodesOf(*source.elements[is_own ? 0 : 1]);
    if (row.size() != nodes.size() * step.components) {
      return file.Error(fmt::format(
          "field {} has {} values on element {}, which has {} nodes; save it at the mesh's order",
          Quote(name_), row.size() / step.components, source.elements[is_own ? 0 : 1]->tag,
          nodes.size()));
    }
    std::vector<std::uint32_t> corners(mesh.vertex_count_of(face));
    std::iota(corners.begin(), corners.end(), first);
    for (int k = 0; k < source.type.node_count; ++k) {
      const std::size_t place = std::ranges::find(nodes, mesh.indices[first + k]) - nodes.begin();
      if (place == nodes.size()) return NoValue(file, name_, source);
      std::copy_n(&row[place * step.components], step.components,
                  &values[corners[k] * step.components]);
    }
    if (source.type.MimicsCompleteType())
      CompleteValues(source.type, corners, step.components, values);
    first += corners.size();
  }
  if (!AllFinite(values)) return file.Error(fmt::format("field {} is too large", Quote(name_)));
  return values;
}

absl::StatusOr<std::vector<double>> GmshData::OnVertices(const InputFile& file, const Step& step,
                                                         const GmshContent& content,
                                                         const GmshSurface& surface) const {
  const FileMesh& mesh = surface.mesh;
  std::vector<double> values(mesh.vertex_count() * step.components);
  std::span<const std::uint32_t> rest = mesh.indices;
  for (std::size_t face = 0; face < surface.sources.size(); ++face) {
    const GmshElementType& type = surface.sources[face].type;
    for (const std::uint32_t vertex : rest.first(type.node_count)) {
      const std::span<const double> row = step.Find(content.node_tags[vertex]);
      if (row.empty() || !AllFinite(row)) {
        return file.Error(fmt::format("field {} has no finite value at node {}", Quote(name_),
                                      content.node_tags[vertex]));
      }
      std::ranges::copy(row, &values[vertex * step.components]);
    }
    const std::size_t size = mesh.vertex_count_of(face);
    if (type.MimicsCompleteType()) CompleteValues(type, rest.first(size), step.components, values);
    rest = rest.subspan(size);
  }
  if (!AllFinite(values)) return file.Error(fmt::format("field {} is too large", Quote(name_)));
  return values;
}

absl::StatusOr<MeshField> GmshData::FieldOn(const InputFile& file, const GmshContent& content,
                                            const GmshSurface& surface) const {
  if (steps_.empty()) {
    const std::vector<std::string> known(other_names_.begin(), other_names_.end());
    return file.Error(NoSuchName("field", name_, known));
  }
  std::vector<std::pair<std::size_t, std::vector<double>>> blocks;
  using enum MeshField::Place;
  if (place_ != kVertex && content.has_ambiguous_tags) {
    return file.Error(fmt::format(
        "its pieces number the elements differently, so it is unclear where field {} lies; keep "
        "each view in its own file",
        Quote(name_)));
  }
  MeshField field = {.place = place_, .columns = 0};
  for (const auto& [number, step] : steps_) {
    absl::StatusOr<std::vector<double>> values = place_ == kFace ? OnFaces(file, step, surface)
                                                 : place_ == kCorner
                                                     ? OnCorners(file, step, content, surface)
                                                     : OnVertices(file, step, content, surface);
    if (!values.ok()) return values.status();
    blocks.emplace_back(step.components, *std::move(values));
    field.columns += step.components;
  }
  const std::size_t rows = blocks[0].second.size() / blocks[0].first;
  field.values.reserve(rows * field.columns);
  for (std::size_t row = 0; row < rows; ++row) {
    for (const auto& [width, values] : blocks) {
      field.values.insert(field.values.end(), &values[row * width], &values[row * width] + width);
    }
  }
  return place_ == kCorner ? Simplified(surface.mesh, std::move(field)) : field;
}

}  // namespace layerpot::io
