// The mesh sections of a Gmsh file, in one form for all its versions.

#ifndef CLIENT_IO_GMSH_CONTENT_H_
#define CLIENT_IO_GMSH_CONTENT_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "client/io/gmsh_elements.h"

namespace layerpot::io {

// 2 or 3.
inline int Dimension(const GmshElementType& type) { return type.corner_count > 0 ? 2 : 3; }

struct GmshElement {
  GmshElementType type;
  std::int64_t tag = 0;
  // The entity in version 4, and the physical group in version 2.
  std::int64_t owner = 0;
  // In GmshContent::element_nodes.
  std::size_t first_node = 0;
};

struct GmshContent {
  // A dimension and a tag. Each dimension has tags of its own.
  using Key = std::pair<std::int64_t, std::int64_t>;

  // (nodes, 3), and each node's tag.
  std::vector<double> vertices;
  std::vector<std::int64_t> node_tags;
  // Surface and volume elements.
  std::vector<GmshElement> elements;
  // Counted from 0.
  std::vector<std::uint32_t> element_nodes;
  // The physical groups of each owner. A group's tag is negative if it turns the owner over.
  std::map<Key, std::vector<std::int64_t>> groups;
  std::map<Key, std::string> group_names;
  // Whether an element may be listed again for each further group that it is in, as in version 2.
  bool repeats_for_groups = false;

  // For each element that a later file or view lists again, its new tag and its first.
  std::vector<std::pair<std::int64_t, std::int64_t>> aliases;

  // Whether two pieces give one tag to different elements, so that data by element are unclear.
  bool has_ambiguous_tags = false;

  // Equal for elements of one kind on the same nodes.
  std::vector<std::uint32_t> SignatureOf(const GmshElement& element) const {
    const std::span<const std::uint32_t> nodes = NodesOf(element);
    std::vector<std::uint32_t> signature(nodes.begin(), nodes.end());
    std::sort(signature.begin(), signature.end());
    signature.push_back(element.type.corner_count);
    return signature;
  }
  std::span<const std::uint32_t> NodesOf(const GmshElement& element) const {
    return std::span(element_nodes).subspan(element.first_node, element.type.node_count);
  }
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_CONTENT_H_
