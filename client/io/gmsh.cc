#include "client/io/gmsh.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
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
  explicit GmshParser(const InputFile& file) : file_(file), in_(file) {}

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
    if (mesh_.corner_counts.empty()) {
      return file_.Error(
          "has no triangles or quadrilaterals; Gmsh saves those of a volume's boundary only if "
          "they are in a physical group, or with -save_all");
    }
    for (std::size_t slot : added_slots_) mesh_.indices[slot] += mesh_.vertices.size() / 3;
    mesh_.vertices.insert(mesh_.vertices.end(), added_vertices_.begin(), added_vertices_.end());
    if (mesh_.vertex_counts == mesh_.corner_counts) mesh_.vertex_counts.clear();
    return std::move(mesh_);
  }

 private:
  // False for a section that is not needed.
  bool ReadSection(std::string_view name) {
    if (name == "MeshFormat") {
      ReadFormat();
    } else if (version_ == 2 && (name == "Nodes" || name == "ParametricNodes")) {
      ReadNodes2(name == "ParametricNodes");
    } else if (version_ == 2 && name == "Elements") {
      ReadElements2();
    } else if (version_ == 4 && name == "PartitionedEntities") {
      ReadPartitionedEntities4();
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

  // Version 2 gives a section's count as a line of text, in binary files too.
  std::int64_t ReadCount2(std::string_view items) {
    const std::int64_t count = in_.CheckCount(in_.TextInt(), items);
    in_.EndLine();
    return count;
  }

  void ReadNodes2(bool parametric) {
    for (std::int64_t left = ReadCount2("nodes"); left > 0 && in_.ok(); --left) {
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
    for (std::int64_t left = ReadCount2("elements"); left > 0 && in_.ok();) {
      // ASCII gives the type and the number of tags for each element, binary for a run of them.
      in_.BeginRecord();
      if (!in_.binary()) in_.Int();  // The element's number.
      const GmshElementType type = ReadType();
      const std::int64_t run = in_.binary() ? in_.Int() : 1;
      const std::int64_t tag_count = in_.CheckCount(in_.Int(), "tags");
      if (run < 0 || run > left) return in_.Fail("$Elements holds more than its count announces");
      for (std::int64_t i = 0; i < run && in_.ok(); ++i) {
        if (in_.binary()) in_.Int();  // The element's number.
        const std::int64_t group = tag_count > 0 ? in_.Int() : 0;
        SkipInts(tag_count - 1);
        ReadElementNodes(type);
        if (in_.ok() && type.corner_count > 0 && !RepeatsForGroup(type, group)) AddFace(type);
      }
      in_.EndRecord();
      left -= run;
    }
  }

  // Whether `nodes_` was listed before under another physical group, perhaps turned over.
  bool RepeatsForGroup(const GmshElementType& type, std::int64_t group) {
    face_key_ = nodes_;
    std::sort(face_key_.begin(), face_key_.end());
    face_key_.push_back(type.corner_count);
    return group_of_face_.try_emplace(face_key_, group).first->second != group;
  }

  void ReadPartitionedEntities4() {
    in_.Size();  // The number of partitions.
    SkipInts(2 * in_.CheckCount(in_.Size(), "ghost entities"));
    std::array<std::int64_t, 4> counts = {};
    for (std::int64_t& count : counts) count = in_.CheckCount(in_.Size(), "entities");
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (std::int64_t i = 0; i < counts[dimension] && in_.ok(); ++i) {
        const std::int64_t entity = in_.Int();
        const std::int64_t parent_dimension = in_.Int();
        if (dimension == 2 && parent_dimension == 3) partition_cuts_.insert(entity);
        in_.Int();  // The parent.
        SkipInts(in_.CheckCount(in_.Size(), "partitions"));
        SkipDoubles(dimension == 0 ? 3 : 6);
        SkipInts(in_.CheckCount(in_.Size(), "physical groups"));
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
      const bool wanted = type.corner_count > 0 && !partition_cuts_.contains(entity);
      const std::int64_t count = in_.CheckCount(in_.Size(), "elements");
      for (std::int64_t i = 0; i < count && in_.ok(); ++i) {
        in_.BeginRecord();
        in_.Size();  // The element's tag.
        ReadElementNodes(type);
        if (in_.ok() && wanted) AddFace(type);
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
    const auto [entry, is_new] = index_of_tag_.try_emplace(tag, mesh_.vertices.size() / 3);
    if (is_new) {
      mesh_.vertices.insert(mesh_.vertices.end(), point.begin(), point.end());
    } else if (!std::equal(point.begin(), point.end(), Vertex(entry->second).begin())) {
      in_.Fail(fmt::format("node {} is defined twice, at different points", tag));
    }
  }

  std::span<const double> Vertex(std::size_t index) const {
    return std::span(mesh_.vertices).subspan(3 * index, 3);
  }

  GmshElementType ReadType() {
    const std::int64_t number = in_.Int();
    const std::optional<GmshElementType> type = FindGmshElementType(number);
    if (!type) in_.Fail(fmt::format("elements of type {} cannot be read", number));
    return type.value_or(GmshElementType());
  }

  // Leaves the vertices of a triangle or quadrilateral in `nodes_`.
  void ReadElementNodes(const GmshElementType& type) {
    nodes_.clear();
    for (int i = 0; i < type.node_count && in_.ok(); ++i) {
      const std::int64_t tag = version_ == 2 ? in_.Int() : in_.Size();
      if (type.corner_count == 0) continue;
      const auto found = index_of_tag_.find(tag);
      if (found == index_of_tag_.end()) {
        return in_.Fail(fmt::format("element uses node {}, which $Nodes does not define", tag));
      }
      nodes_.push_back(found->second);
    }
  }

  void AddFace(const GmshElementType& type) {
    const std::size_t first = mesh_.indices.size();
    mesh_.indices.insert(mesh_.indices.end(), nodes_.begin(), nodes_.end());
    if (type.MimicsCompleteType()) AddInnerVertices(type);
    mesh_.corner_counts.push_back(type.corner_count);
    mesh_.vertex_counts.push_back(mesh_.indices.size() - first);
  }

  void AddInnerVertices(const GmshElementType& type) {
    std::vector<double> boundary;
    for (const std::uint32_t node : nodes_) {
      boundary.insert(boundary.end(), Vertex(node).begin(), Vertex(node).end());
    }
    const std::vector<double> inner = CompleteElement(type, boundary);
    for (std::size_t i = 0; i < inner.size() / 3; ++i) {
      added_slots_.push_back(mesh_.indices.size());
      mesh_.indices.push_back(added_vertices_.size() / 3 + i);
    }
    added_vertices_.insert(added_vertices_.end(), inner.begin(), inner.end());
  }

  const InputFile& file_;
  GmshScanner in_;
  // 2 or 4, once $MeshFormat has been read.
  int version_ = 0;
  bool saw_elements_ = false;
  Mesh mesh_;
  absl::flat_hash_map<std::int64_t, std::uint32_t> index_of_tag_;
  absl::flat_hash_map<std::vector<std::uint32_t>, std::int64_t> group_of_face_;
  // Surface entities that lie inside a volume, between two of its partitions.
  absl::flat_hash_set<std::int64_t> partition_cuts_;
  // Vertices from CompleteElement, and the places in `mesh_.indices` that count from the first one.
  std::vector<double> added_vertices_;
  std::vector<std::size_t> added_slots_;
  // Scratch for one element.
  std::vector<std::uint32_t> nodes_;
  std::vector<std::uint32_t> face_key_;
};

}  // namespace

absl::StatusOr<Mesh> ParseGmsh(InputFile file) {
  if (!IsBinary(file)) {
    if (absl::Status status = DecodeText(file); !status.ok()) return status;
  }
  return GmshParser(file).Parse();
}

}  // namespace layerpot::io
