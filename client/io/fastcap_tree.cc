#include "client/io/fastcap_tree.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "client/io/patran.h"
#include "client/io/patran_packets.h"
#include "client/io/text.h"

namespace layerpot::io::fastcap {
namespace {

// Bounds the recursion, and ends a cycle whose paths grow. Layouts nest a few levels deep.
constexpr std::size_t kMaxNesting = 64;

absl::StatusOr<std::vector<Section>> ParseAnyFormat(InputFile& file, Notes& notes) {
  if (absl::Status status = DecodeText(file); !status.ok()) return status;
  const bool is_neutral = LooksLikePatran(file) ||
                          (HasExtension(file.name, ".neu") && !Trim(file.bytes).starts_with('0'));
  if (!is_neutral) return ParseSections(file, notes);
  absl::StatusOr<Section> section = ParsePatran(file, notes);
  if (!section.ok()) return section.status();
  std::vector<Section> sections;
  sections.push_back(*std::move(section));
  return sections;
}

class TreeReader {
 public:
  TreeReader(const Files& files, Notes& notes) : files_(files), notes_(notes) {}

  absl::StatusOr<std::deque<Node>> Read(InputFile root) && {
    const absl::StatusOr<std::size_t> node = AddFile(std::move(root));
    if (!node.ok()) return node.status();
    if (absl::Status status = Expand(*node, 0); !status.ok()) return status;
    return std::move(nodes_);
  }

 private:
  struct Extent {
    bool is_open = false;
    bool is_done = false;
    // Of the node with all that it includes: panels and other lines, and levels below it.
    std::size_t size = 0;
    std::size_t levels = 0;
  };

  // Returns the node of the part above any section.
  absl::StatusOr<std::size_t> AddFile(InputFile file) {
    absl::StatusOr<std::vector<Section>> sections = ParseAnyFormat(file, notes_);
    if (!sections.ok()) return sections.status();
    const std::size_t first = nodes_.size();
    for (Section& section : *sections) {
      index_.try_emplace({file.name, section.name}, nodes_.size());
      nodes_.push_back({.path = file.name, .section = std::move(section)});
      extents_.emplace_back();
    }
    return first;
  }

  absl::StatusOr<std::size_t> Resolve(const Node& list, const Include& include) {
    if (const auto section = index_.find({list.path, include.file}); section != index_.end())
      return section->second;
    const std::optional<std::string> path =
        files_.find ? files_.find(include.file, list.path) : std::nullopt;
    if (!path) {
      return Error(list, include,
                   fmt::format("there is no file {} beside the list", Quote(include.file)));
    }
    if (const auto known = index_.find({*path, ""}); known != index_.end()) return known->second;
    absl::StatusOr<InputFile> file = files_.read(*path);
    if (!file.ok()) return Error(list, include, std::string(file.status().message()));
    return AddFile(*std::move(file));
  }

  absl::Status Expand(std::size_t number, std::size_t depth) {
    Node& node = nodes_[number];
    Extent& extent = extents_[number];
    extent.is_open = true;
    for (const Statement& statement : node.section.statements) {
      const auto* run = std::get_if<Panels>(&statement);
      extent.size += run != nullptr ? run->panels.size() : 1;
      const auto* include = std::get_if<Include>(&statement);
      if (include == nullptr) continue;
      const absl::StatusOr<std::size_t> child = Resolve(node, *include);
      if (!child.ok()) return child.status();
      const Extent& inner = extents_[*child];
      if (inner.is_open) return Error(node, *include, Quote(include->file) + " includes itself");
      if (depth + inner.levels >= kMaxNesting) {
        return Error(
            node, *include,
            fmt::format("lists are nested more than {} deep; one may include itself", kMaxNesting));
      }
      if (absl::Status status = inner.is_done ? absl::OkStatus() : Expand(*child, depth + 1);
          !status.ok()) {
        return status;
      }
      if (inner.size == 0) return Error(node, *include, Quote(include->file) + " has no panels");
      node.included.push_back(&nodes_[*child]);
      extent.levels = std::max(extent.levels, inner.levels + 1);
      extent.size += inner.size;
      if (extent.size > files_.max_size) {
        return Error(node, *include,
                     fmt::format("the list comes to more than {} panels", files_.max_size));
      }
    }
    extent.is_open = false;
    extent.is_done = true;
    return absl::OkStatus();
  }

  static absl::Status Error(const Node& list, const Include& include, const std::string& cause) {
    return InputFile{.name = list.path, .bytes = {}}.ErrorAt(include.line, cause);
  }

  const Files& files_;
  Notes& notes_;
  // References to these outlast later additions.
  std::deque<Node> nodes_;
  std::deque<Extent> extents_;
  // By path and section.
  std::map<std::pair<std::string, std::string>, std::size_t> index_;
};

}  // namespace

absl::StatusOr<std::deque<Node>> ReadTree(InputFile root, const Files& files, Notes& notes) {
  return TreeReader(files, notes).Read(std::move(root));
}

}  // namespace layerpot::io::fastcap
