#include "client/io/gmsh_data.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <span>

#include "client/io/array.h"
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

}  // namespace

const double* GmshData::Step::Find(std::int64_t tag) const {
  const auto found = start_of_tag.find(tag);
  return found == start_of_tag.end() ? nullptr : &values[found->second];
}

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
  if (section == "ElementNodeData") {
    in.Fail(
        fmt::format("field {} has values at each element's own nodes, which cannot be read; "
                    "save it as $NodeData or $ElementData",
                    Quote(name)));
  }
  if (!steps_.empty() && by_element_ != (section == "ElementData")) {
    in.Fail("the nodes and the elements each have a field " + Quote(name));
  }
  by_element_ = section == "ElementData";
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

void GmshData::ReadValues(std::int64_t count, GmshScanner& in, Step& step) {
  for (; count > 0 && in.ok(); --count) {
    in.BeginRecord();
    const std::int64_t tag = in.Int();
    const std::size_t start = step.values.size();
    for (std::size_t c = 0; c < step.components; ++c) step.values.push_back(in.Double());
    const auto [entry, is_new] = step.start_of_tag.try_emplace(tag, start);
    if (!is_new && !std::equal(step.values.begin() + start, step.values.end(),
                               step.values.begin() + entry->second)) {
      in.Fail(fmt::format("tag {} has two different values in one time step", tag));
    }
    in.EndRecord();
  }
}

absl::StatusOr<std::vector<double>> GmshData::OnFaces(const InputFile& file, const Step& step,
                                                      const GmshSurface& surface) const {
  absl::flat_hash_map<std::int64_t, const double*> on_repeats;
  for (const auto& [repeat, first] : surface.repeats) {
    if (const double* row = step.Find(repeat)) on_repeats[first] = row;
  }
  const auto find = [&](std::optional<std::int64_t> tag) -> const double* {
    if (!tag) return nullptr;
    return on_repeats.contains(*tag) ? on_repeats[*tag] : step.Find(*tag);
  };
  std::vector<double> values;
  for (const GmshFaceSource& source : surface.sources) {
    const double* row = find(source.surface_tag);
    if (row == nullptr) row = find(source.solid_tag);
    if (row == nullptr || !AllFinite({row, step.components})) {
      return file.Error(fmt::format("field {} has no finite value on element {}", Quote(name_),
                                    source.surface_tag ? *source.surface_tag : *source.solid_tag));
    }
    values.insert(values.end(), row, row + step.components);
  }
  return values;
}

absl::StatusOr<std::vector<double>> GmshData::OnVertices(const InputFile& file, const Step& step,
                                                         const GmshContent& content,
                                                         const GmshSurface& surface) const {
  const Mesh& mesh = surface.mesh;
  std::vector<double> values(mesh.vertex_count() * step.components);
  std::span<const std::uint32_t> rest = mesh.indices;
  for (std::size_t face = 0; face < surface.sources.size(); ++face) {
    const GmshElementType& type = surface.sources[face].type;
    for (const std::uint32_t vertex : rest.first(type.node_count)) {
      const double* row = step.Find(content.node_tags[vertex]);
      if (row == nullptr || !AllFinite({row, step.components})) {
        return file.Error(fmt::format("field {} has no finite value at node {}", Quote(name_),
                                      content.node_tags[vertex]));
      }
      std::copy_n(row, step.components, &values[vertex * step.components]);
    }
    const std::size_t size =
        mesh.vertex_counts.empty() ? type.node_count : mesh.vertex_counts[face];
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
  MeshField field = {.by_face = by_element_, .columns = 0};
  for (const auto& [number, step] : steps_) {
    absl::StatusOr<std::vector<double>> values =
        by_element_ ? OnFaces(file, step, surface) : OnVertices(file, step, content, surface);
    if (!values.ok()) return values.status();
    blocks.emplace_back(step.components, *std::move(values));
    field.columns += step.components;
  }
  const std::size_t rows = by_element_ ? surface.sources.size() : surface.mesh.vertex_count();
  field.values.reserve(rows * field.columns);
  for (std::size_t row = 0; row < rows; ++row) {
    for (const auto& [width, values] : blocks) {
      field.values.insert(field.values.end(), &values[row * width], &values[row * width] + width);
    }
  }
  return field;
}

}  // namespace layerpot::io
