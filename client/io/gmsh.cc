#include "client/io/gmsh.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "client/io/gmsh_content.h"
#include "client/io/gmsh_data.h"
#include "client/io/gmsh_elements.h"
#include "client/io/gmsh_scanner.h"
#include "client/io/gmsh_surface.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

bool IsBinary(const InputFile& file) {
  GmshScanner in(file);
  for (auto name = in.NextSection(); name != "MeshFormat"; name = in.NextSection()) {
    if (name.empty()) return false;
    in.SkipSection();
  }
  in.Word();
  return in.TextInt() == 1;
}

class GmshParser {
 public:
  GmshParser(const InputFile& file, const MeshOptions& options)
      : file_(file), options_(options), in_(file), data_(options.field) {}

  absl::StatusOr<Mesh> Parse() && {
    for (auto name = in_.NextSection(); !name.empty(); name = in_.NextSection()) {
      if (ReadSection(name)) {
        in_.EndSection();
      } else {
        in_.SkipSection();
      }
    }
    if (!in_.ok()) return in_.status();
    if (version_ == 0) return file_.Error("has no $MeshFormat: not a Gmsh 2.2 or 4.1 file");
    if (!saw_elements_) return file_.Error("has no $Elements: the file may be cut off");
    content_.repeats_for_groups = version_ == 2 && content_.groups.size() > 1;
    absl::StatusOr<GmshSurface> surface = FindGmshSurface(file_, content_, options_.groups);
    if (!surface.ok()) return surface.status();
    if (!options_.field.empty()) {
      absl::StatusOr<MeshField> field = data_.FieldOn(file_, content_, *surface);
      if (!field.ok()) return field.status();
      surface->mesh.field = *std::move(field);
    }
    return std::move(surface->mesh);
  }

 private:
  // False for a section that is not needed.
  bool ReadSection(std::string_view name) {
    if (name == "MeshFormat") {
      ReadFormat();
    } else if (name == "PhysicalNames" && !options_.groups.empty()) {
      ReadPhysicalNames();
    } else if (version_ == 4 && name == "Entities" && !options_.groups.empty()) {
      ReadEntities4(false);
    } else if (GmshData::IsSection(name) && !options_.field.empty()) {
      return data_.ReadSection(name, in_);
    } else if (version_ == 2 && (name == "Nodes" || name == "ParametricNodes")) {
      ReadNodes2(name == "ParametricNodes");
    } else if (version_ == 2 && name == "Elements") {
      ReadElements2();
    } else if (version_ == 4 && name == "PartitionedEntities") {
      in_.Size();  // The number of partitions.
      SkipInts(2 * in_.CheckCount(in_.Size(), "ghost entities"));
      ReadEntities4(true);
    } else if (version_ == 4 && name == "Nodes") {
      ReadNodes4();
    } else if (version_ == 4 && name == "Elements") {
      ReadElements4();
    } else {
      if (name == "NOD") in_.Fail("MSH version 1 cannot be read; save it with -format msh41");
      return false;
    }
    return true;
  }

  void ReadFormat() {
    if (version_ != 0) return in_.Fail("a second $MeshFormat; keep each mesh in its own file");
    in_.BeginRecord();
    const double version = in_.Double();
    const std::int64_t file_type = in_.Int();
    const std::int64_t data_size = in_.Int();
    if (version != 4.1 && !(version >= 2 && version < 3)) {
      in_.Fail(fmt::format("MSH version {} cannot be read; save it with -format msh41", version));
    }
    version_ = version == 4.1 ? 4 : 2;
    if (file_type != 0 && file_type != 1) in_.Fail("the file type must be 0 (ASCII) or 1 (binary)");
    if (file_type == 1 && version_ == 2 && data_size != 8) in_.Fail("the data size must be 8");
    in_.EndRecord();
    if (file_type == 1) in_.StartBinary(data_size);
  }

  // Version 2 gives a section's count as a line of text, in binary files too, as do all versions
  // for names.
  std::int64_t ReadTextCount(std::string_view items) {
    const std::int64_t count = in_.CheckCount(in_.TextInt(), items);
    in_.EndLine();
    return count;
  }

  void ReadPhysicalNames() {
    for (std::int64_t left = ReadTextCount("names"); left > 0 && in_.ok(); --left) {
      const std::int64_t dimension = in_.TextInt();
      const std::int64_t group = in_.TextInt();
      content_.group_names[{dimension, group}] = in_.Name();
    }
  }

  void ReadNodes2(bool parametric) {
    for (std::int64_t left = ReadTextCount("nodes"); left > 0 && in_.ok(); --left) {
      in_.BeginRecord();
      ReadNode(in_.Int());
      if (parametric) {
        const std::int64_t dimension = in_.Int();
        in_.Int();  // The entity.
        SkipDoubles(dimension < 3 ? dimension : 0);
      }
      in_.EndRecord();
    }
  }

  void ReadElements2() {
    saw_elements_ = true;
    for (std::int64_t left = ReadTextCount("elements"); left > 0 && in_.ok();) {
      // ASCII gives the type and the number of tags for each element, binary for a run of them.
      in_.BeginRecord();
      std::int64_t tag = in_.binary() ? 0 : in_.Int();
      const GmshElementType type = ReadType();
      const std::int64_t run = in_.binary() ? in_.Int() : 1;
      const std::int64_t tag_count = in_.CheckCount(in_.Int(), "tags");
      if (run < 0 || run > left) return in_.Fail("$Elements holds more than its count announces");
      for (std::int64_t i = 0; i < run && in_.ok(); ++i) {
        if (in_.binary()) tag = in_.Int();
        const std::int64_t group = tag_count > 0 ? in_.Int() : 0;
        SkipInts(tag_count - 1);
        ReadElement(type, tag, group, true);
        if (group != 0 && type.degree > 0) content_.groups[{Dimension(type), group}] = {group};
      }
      in_.EndRecord();
      left -= run;
    }
  }

  void ReadEntities4(bool partitioned) {
    std::array<std::int64_t, 4> counts = {};
    for (std::int64_t& count : counts) count = in_.CheckCount(in_.Size(), "entities");
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (std::int64_t i = 0; i < counts[dimension] && in_.ok(); ++i) {
        const std::int64_t entity = in_.Int();
        // The cuts between partitions inherit the groups of the volume that they cut.
        bool is_cut = false;
        if (partitioned) {
          is_cut = in_.Int() > dimension;
          if (is_cut && dimension == 2) partition_cuts_.insert(entity);
          in_.Int();  // The parent.
          SkipInts(in_.CheckCount(in_.Size(), "partitions"));
        }
        SkipDoubles(dimension == 0 ? 3 : 6);
        for (auto left = in_.CheckCount(in_.Size(), "groups"); left > 0 && in_.ok(); --left) {
          const std::int64_t group = in_.Int();
          if (!is_cut) content_.groups[{dimension, entity}].push_back(group);
        }
        if (dimension > 0) SkipInts(in_.CheckCount(in_.Size(), "bounding entities"));
      }
    }
  }

  // Reads the frame that nodes and elements share in version 4. `read_block` takes the dimension
  // and the tag of a block's entity, reads the rest of it, and returns its number of items.
  template <typename ReadBlock>
  void ReadBlocks4(std::string_view items, ReadBlock read_block) {
    const std::int64_t blocks = in_.CheckCount(in_.Size(), "blocks");
    const std::int64_t announced = in_.CheckCount(in_.Size(), items);
    in_.Size();  // The least and the greatest tag.
    in_.Size();
    std::int64_t found = 0;
    for (std::int64_t block = 0; block < blocks && in_.ok(); ++block) {
      const std::int64_t dimension = in_.Int();
      const std::int64_t entity = in_.Int();
      found += read_block(dimension, entity);
    }
    if (found != announced) {
      in_.Fail(fmt::format("the section announces {} {}, but holds {}", announced, items, found));
    }
  }

  void ReadNodes4() {
    ReadBlocks4("nodes", [&](std::int64_t dimension, std::int64_t /*entity*/) {
      const bool parametric = in_.Int() != 0;
      const std::int64_t count = in_.CheckCount(in_.Size(), "nodes");
      std::vector<std::int64_t> tags;
      while (std::ssize(tags) < count && in_.ok()) tags.push_back(in_.Size());
      for (std::size_t i = 0; i < tags.size() && in_.ok(); ++i) {
        in_.BeginRecord();
        ReadNode(tags[i]);
        if (parametric) SkipDoubles(dimension);
        in_.EndRecord();
      }
      return count;
    });
  }

  void ReadElements4() {
    saw_elements_ = true;
    ReadBlocks4("elements", [&](std::int64_t /*dimension*/, std::int64_t entity) {
      const GmshElementType type = ReadType();
      const bool wanted = type.corner_count == 0 || !partition_cuts_.contains(entity);
      const std::int64_t count = in_.CheckCount(in_.Size(), "elements");
      for (std::int64_t i = 0; i < count && in_.ok(); ++i) {
        in_.BeginRecord();
        ReadElement(type, in_.Size(), entity, wanted);
        in_.EndRecord();
      }
      return count;
    });
  }

  void SkipInts(std::int64_t count) {
    for (; count > 0 && in_.ok(); --count) in_.Int();
  }

  void SkipDoubles(std::int64_t count) {
    for (; count > 0 && in_.ok(); --count) in_.Double();
  }

  void ReadNode(std::int64_t tag) {
    const std::array<double, 3> point = {in_.Coordinate(), in_.Coordinate(), in_.Coordinate()};
    std::vector<double>& vertices = content_.vertices;
    const auto [entry, is_new] = index_of_tag_.try_emplace(tag, content_.node_tags.size());
    if (is_new) {
      vertices.insert(vertices.end(), point.begin(), point.end());
      content_.node_tags.push_back(tag);
    } else if (!std::equal(point.begin(), point.end(), &vertices[3 * entry->second])) {
      in_.Fail(fmt::format("node {} is defined twice, at different points", tag));
    }
  }

  GmshElementType ReadType() {
    const std::int64_t number = in_.Int();
    const std::optional<GmshElementType> type = FindGmshElementType(number);
    if (!type) in_.Fail(fmt::format("elements of type {} cannot be read", number));
    return type.value_or(GmshElementType());
  }

  // Reads an element's nodes, and keeps it if it is `wanted` and is neither a point nor a line.
  void ReadElement(const GmshElementType& type, std::int64_t tag, std::int64_t owner, bool wanted) {
    wanted = wanted && type.degree > 0;
    if (wanted) content_.elements.push_back({type, tag, owner, content_.element_nodes.size()});
    for (int i = 0; i < type.node_count && in_.ok(); ++i) {
      const std::int64_t node = version_ == 2 ? in_.Int() : in_.Size();
      if (!wanted) continue;
      const auto found = index_of_tag_.find(node);
      if (found == index_of_tag_.end()) {
        return in_.Fail(fmt::format("element uses node {}, which $Nodes does not define", node));
      }
      content_.element_nodes.push_back(found->second);
    }
  }

  const InputFile& file_;
  const MeshOptions& options_;
  GmshScanner in_;
  // 2 or 4, once $MeshFormat has been read.
  int version_ = 0;
  bool saw_elements_ = false;
  GmshContent content_;
  GmshData data_;
  absl::flat_hash_map<std::int64_t, std::size_t> index_of_tag_;
  // Surface entities that lie inside a volume, between two of its partitions.
  absl::flat_hash_set<std::int64_t> partition_cuts_;
};

}  // namespace

absl::StatusOr<Mesh> ParseGmsh(InputFile file, const MeshOptions& options) {
  if (!IsBinary(file)) {
    if (absl::Status status = DecodeText(file); !status.ok()) return status;
  }
  return GmshParser(file, options).Parse();
}

}  // namespace layerpot::io
