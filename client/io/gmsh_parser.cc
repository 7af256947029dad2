#include "client/io/gmsh_parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "client/io/gmsh_content.h"
#include "client/io/gmsh_data.h"
#include "client/io/gmsh_elements.h"
#include "client/io/gmsh_scanner.h"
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
  GmshParser(const InputFile& file, GmshPieces& pieces)
      : file_(file),
        in_(file),
        pieces_(pieces),
        options_(pieces.options),
        content_(pieces.content) {}

  absl::Status Parse() && {
    for (auto name = in_.NextSection(); !name.empty(); name = in_.NextSection()) {
      if (ReadSection(name)) {
        in_.EndSection();
      } else {
        in_.SkipSection();
      }
    }
    if (!in_.ok()) return in_.status();
    if (version_ == 0) return file_.Error("has no $MeshFormat: not a Gmsh file of version 2 or 4");
    content_.repeats_for_groups = version_ == 2 && content_.groups.size() > 1;
    return absl::OkStatus();
  }

 private:
  // False for a section that is not needed.
  bool ReadSection(std::string_view name) {
    if (name == "MeshFormat") {
      ReadFormat();
    } else if (name == "PhysicalNames" && !options_.groups.empty()) {
      ReadPhysicalNames(in_);
    } else if (name == "PhysicalNames") {
      // The surface does not depend on them, so names that cannot be read leave the numbers.
      GmshScanner ahead = in_;
      ReadPhysicalNames(ahead);
      return false;
    } else if (version_ == 4 && name == "Entities") {
      ReadEntities4(false);
    } else if (GmshData::IsSection(name)) {
      pieces_.has_data = true;
      return !options_.field.empty() && pieces_.data.ReadSection(name, in_);
    } else if (version_ == 2 && (name == "Nodes" || name == "ParametricNodes")) {
      ReadNodes2(name == "ParametricNodes");
    } else if (version_ == 2 && name == "Elements") {
      ReadElements2();
    } else if (version_ == 4 && name == "PartitionedEntities") {
      ReadPartitions4();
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
    IndexEarlierElements();
    in_.StopBinary();
    in_.BeginRecord();
    const double version = in_.Double();
    const std::int64_t file_type = in_.Int();
    const std::int64_t data_size = in_.Int();
    if (version != 4.1 && version != 4 && !(version >= 2 && version < 3)) {
      in_.Fail(fmt::format("MSH version {} cannot be read; save it with -format msh41", version));
    }
    version_ = version >= 4 ? 4 : 2;
    is_4_0_ = version == 4;
    if (file_type != 0 && file_type != 1) in_.Fail("the file type must be 0 (ASCII) or 1 (binary)");
    if (file_type == 1 && version_ == 2 && data_size != 8) in_.Fail("the data size must be 8");
    in_.EndRecord();
    if (file_type == 1) in_.StartBinary(data_size);
  }

  // Version 2 gives a section's count as a line of text, in binary files too, as do all versions
  // for names.
  static std::int64_t ReadTextCount(GmshScanner& in, std::string_view items) {
    const std::int64_t count = in.CheckCount(in.TextInt(), items);
    in.EndLine();
    return count;
  }

  void ReadPhysicalNames(GmshScanner& in) {
    for (std::int64_t left = ReadTextCount(in, "names"); left > 0 && in.ok(); --left) {
      const std::int64_t dimension = in.TextInt();
      const std::int64_t group = in.TextInt();
      std::string name = in.Name();
      if (in.ok()) content_.group_names[{dimension, group}] = std::move(name);
    }
  }

  void ReadNodes2(bool parametric) {
    for (std::int64_t left = ReadTextCount(in_, "nodes"); left > 0 && in_.ok(); --left) {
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
    pieces_.has_elements = true;
    for (std::int64_t left = ReadTextCount(in_, "elements"); left > 0 && in_.ok();) {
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
        // The entity, the number of partitions and the element's own, then those it is a ghost in.
        SkipInts(std::min<std::int64_t>(tag_count - 1, 2));
        const std::int64_t partition = tag_count > 3 ? in_.Int() : 0;
        if (partition > 0) pieces_.partitions.insert(partition);
        SkipInts(tag_count - 4);
        ReadElement(type, tag, group, true);
        if (group != 0 && type.degree > 0) content_.groups[{Dimension(type), group}] = {group};
      }
      in_.EndRecord();
      left -= run;
    }
  }

  // Version 4.0 has ints where 4.1 has the sizes of tags and partitions.
  std::int64_t Tag4() { return is_4_0_ ? in_.Int() : in_.Size(); }

  void ReadPartitions4() {
    pieces_.partition_count = Tag4();
    for (auto left = in_.CheckCount(Tag4(), "ghost entities"); left > 0 && in_.ok(); --left) {
      ghosts_.insert(in_.Int());
      in_.Int();  // Its partition.
    }
  }

  void ReadEntities4(bool partitioned) {
    std::array<std::int64_t, 4> counts = {};
    for (std::int64_t& count : counts) count = in_.CheckCount(in_.Size(), "entities");
    if (!partitioned) pieces_.entities_hash = 0;
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (std::int64_t i = 0; i < counts[dimension] && in_.ok(); ++i) {
        const GmshContent::Key entity = {dimension, in_.Int()};
        // The cuts between partitions inherit the groups of the volume that they cut.
        const bool is_cut = partitioned && ReadPartitionOf(entity);
        for (int k = dimension == 0 && !is_4_0_ ? 3 : 6; k > 0; --k) {
          const double bound = in_.Double();
          if (!partitioned) pieces_.entities_hash = absl::HashOf(pieces_.entities_hash, bound);
        }
        for (auto left = in_.CheckCount(in_.Size(), "groups"); left > 0 && in_.ok(); --left) {
          const std::int64_t group = in_.Int();
          if (!is_cut) content_.groups[entity].push_back(group);
        }
        if (dimension > 0) SkipInts(in_.CheckCount(in_.Size(), "bounding entities"));
      }
    }
  }

  // Returns whether the entity is a cut between partitions.
  bool ReadPartitionOf(const GmshContent::Key& entity) {
    const GmshContent::Key parent = {in_.Int(), in_.Int()};
    const bool is_cut = parent.first > entity.first;
    const std::int64_t count = in_.CheckCount(Tag4(), "partitions");
    parts_[entity] = {is_cut, count == 1 ? in_.Int() : 0};
    if (count > 1) SkipInts(count);
    // Some releases of Gmsh give a part groups of its own, in place of those of the whole.
    if (const auto whole = content_.groups.find(parent); !is_cut && whole != content_.groups.end())
      content_.groups[entity] = std::vector(whole->second);
    return is_cut;
  }

  // Whether the elements of `entity` count. Cuts between partitions lie inside the volume, and
  // ghosts are copies from another partition.
  bool EnterBlock(const GmshContent::Key& entity) {
    const auto found = parts_.find(entity);
    if (found == parts_.end()) return !ghosts_.contains(entity.second);
    if (found->second.partition != 0) pieces_.partitions.insert(found->second.partition);
    return !found->second.is_cut;
  }

  // Reads the frame that nodes and elements share in version 4. `read_block` takes the dimension
  // and the tag of a block's entity, reads the rest of it, and returns its number of items.
  template <typename ReadBlock>
  void ReadBlocks4(std::string_view items, ReadBlock read_block) {
    const std::int64_t blocks = in_.CheckCount(in_.Size(), "blocks");
    const std::int64_t announced = in_.CheckCount(in_.Size(), items);
    // The least and the greatest tag.
    for (int k = is_4_0_ ? 0 : 2; k > 0; --k) in_.Size();
    std::int64_t found = 0;
    for (std::int64_t block = 0; block < blocks && in_.ok(); ++block) {
      std::int64_t dimension = in_.Int();
      std::int64_t entity = in_.Int();
      if (is_4_0_) std::swap(dimension, entity);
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
      while (!is_4_0_ && std::ssize(tags) < count && in_.ok()) tags.push_back(in_.Size());
      for (std::int64_t i = 0; i < count && in_.ok(); ++i) {
        in_.BeginRecord();
        ReadNode(is_4_0_ ? in_.Int() : tags[i]);
        if (parametric) SkipDoubles(dimension);
        in_.EndRecord();
      }
      return count;
    });
  }

  void ReadElements4() {
    pieces_.has_elements = true;
    ReadBlocks4("elements", [&](std::int64_t dimension, std::int64_t entity) {
      const GmshElementType type = ReadType();
      const bool wanted = EnterBlock({dimension, entity});
      const std::int64_t count = in_.CheckCount(in_.Size(), "elements");
      for (std::int64_t i = 0; i < count && in_.ok(); ++i) {
        in_.BeginRecord();
        ReadElement(type, Tag4(), entity, wanted);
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
    const auto [entry, is_new] = pieces_.index_of_node.try_emplace(tag, content_.node_tags.size());
    if (is_new) {
      vertices.insert(vertices.end(), point.begin(), point.end());
      content_.node_tags.push_back(tag);
    } else if (!std::equal(point.begin(), point.end(), &vertices[3 * entry->second])) {
      in_.Fail(fmt::format(
          "node {} is defined twice, at different points; keep each mesh in its own file", tag));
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
      const std::int64_t node = version_ == 2 ? in_.Int() : Tag4();
      if (!wanted) continue;
      const auto found = pieces_.index_of_node.find(node);
      if (found == pieces_.index_of_node.end()) {
        return in_.Fail(fmt::format("element uses node {}, which $Nodes does not define", node));
      }
      content_.element_nodes.push_back(found->second);
    }
    if (wanted && in_.ok() && !earlier_.empty()) DropIfEarlier();
  }

  void IndexEarlierElements() {
    for (; indexed_ < content_.elements.size(); ++indexed_) {
      const GmshElement& element = content_.elements[indexed_];
      earlier_.try_emplace(content_.SignatureOf(element), element.tag);
      earlier_tags_.insert(element.tag);
    }
  }

  // Takes the last element back if an earlier piece has it.
  void DropIfEarlier() {
    const GmshElement element = content_.elements.back();
    const auto first = earlier_.find(content_.SignatureOf(element));
    const bool is_same_tag = first != earlier_.end() && first->second == element.tag;
    if (!is_same_tag && earlier_tags_.contains(element.tag)) content_.has_ambiguous_tags = true;
    if (first == earlier_.end()) return;
    if (!is_same_tag) content_.aliases.emplace_back(element.tag, first->second);
    content_.elements.pop_back();
    content_.element_nodes.resize(element.first_node);
  }

  const InputFile& file_;
  GmshScanner in_;
  GmshPieces& pieces_;
  const MeshOptions& options_;
  GmshContent& content_;
  // 2 or 4, once $MeshFormat has been read.
  int version_ = 0;
  bool is_4_0_ = false;
  struct PartOfEntity {
    bool is_cut = false;
    // 0 if it is in several.
    std::int64_t partition = 0;
  };
  absl::flat_hash_map<GmshContent::Key, PartOfEntity> parts_;
  absl::flat_hash_set<std::int64_t> ghosts_;
  // The tags of the first `indexed_` elements, which are those of earlier pieces.
  std::size_t indexed_ = 0;
  absl::flat_hash_map<std::vector<std::uint32_t>, std::int64_t> earlier_;
  absl::flat_hash_set<std::int64_t> earlier_tags_;
};

}  // namespace

absl::Status ReadGmshPieces(InputFile& file, GmshPieces& pieces) {
  if (!IsBinary(file)) {
    if (absl::Status status = DecodeText(file); !status.ok()) return status;
  }
  return GmshParser(file, pieces).Parse();
}

}  // namespace layerpot::io
