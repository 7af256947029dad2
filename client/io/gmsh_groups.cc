#include "client/io/gmsh_groups.h"

#include <algorithm>
#include <limits>
#include <set>
#include <string_view>

#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::io {
namespace {

using Key = GmshContent::Key;

std::int64_t WithoutSign(std::int64_t tag) {
  return tag < 0 && tag > std::numeric_limits<std::int64_t>::min() ? -tag : tag;
}

// Gmsh may replace a group by one for each partition, with names like
// "_part{1}_physical{3}_dim{2}".
Key WholeGroup(const GmshContent& content, const Key& group) {
  constexpr std::string_view kMark = "}_physical{";
  const auto found = content.group_names.find(group);
  if (found == content.group_names.end() || !found->second.starts_with("_part{")) return group;
  std::string_view rest = found->second;
  const std::size_t mark = rest.find(kMark);
  if (mark == std::string_view::npos) return group;
  rest.remove_prefix(mark + kMark.size());
  return {group.first, ParseInteger(rest.substr(0, rest.find('}'))).value_or(group.second)};
}

// The surface and volume groups by name. One that has no name goes by its number.
std::map<Key, std::string> NamedGroups(const GmshContent& content) {
  std::map<Key, std::string> named;
  for (const auto& [owner, tags] : content.groups) {
    if (owner.first < 2) continue;
    for (const std::int64_t tag : tags) {
      const Key group = WholeGroup(content, {owner.first, WithoutSign(tag)});
      const auto name = content.group_names.find(group);
      const bool has_name = name != content.group_names.end() && !name->second.empty();
      named[group] = has_name ? name->second : std::to_string(group.second);
    }
  }
  return named;
}

}  // namespace

absl::StatusOr<GmshSelection> SelectGmshGroups(const InputFile& file, const GmshContent& content,
                                               std::span<const std::string> names) {
  const std::map<Key, std::string> named = NamedGroups(content);
  std::set<Key> wanted;
  for (const std::string& name : names) {
    std::vector<Key> by_name;
    std::vector<Key> by_number;
    std::vector<std::string> known;
    for (const auto& [group, each] : named) {
      if (each == name) by_name.push_back(group);
      if (ParseInteger(name) == group.second) by_number.push_back(group);
      known.push_back(each);
    }
    const std::vector<Key>& found = by_name.empty() ? by_number : by_name;
    if (found.empty()) return file.Error(NoSuchName("surface or volume group", name, known));
    for (const Key& group : found) {
      if (group.first == found[0].first) wanted.insert(group);
    }
  }
  GmshSelection selection;
  for (const auto& [owner, tags] : content.groups) {
    for (const std::int64_t tag : tags) {
      if (wanted.contains(WholeGroup(content, {owner.first, WithoutSign(tag)})))
        selection.try_emplace(owner, tag < 0);
    }
  }
  return selection;
}

std::vector<FileRegion> GmshRegions(const GmshContent& content,
                                    const std::map<Key, std::vector<std::uint32_t>>& faces) {
  std::vector<FileRegion> regions;
  std::map<Key, std::size_t> region_of_group;
  // For each name, the dimension that has it and its region. Surfaces come first.
  std::map<std::string, std::pair<std::int64_t, std::size_t>> names;
  const std::map<Key, std::string> named = NamedGroups(content);
  for (const auto& [group, name] : named) {
    const auto [entry, is_new] = names.try_emplace(name, group.first, regions.size());
    const std::string number = std::to_string(group.second);
    const bool has_number = group.first == 2 || !named.contains({2, group.second});
    if (is_new && !has_number && name == number) {
      names.erase(entry);
      continue;
    }
    if (is_new)
      regions.push_back({.name = name, .alias = has_number && name != number ? number : ""});
    if (entry->second.first == group.first) region_of_group[group] = entry->second.second;
  }
  for (const auto& [owner, tags] : content.groups) {
    const auto own = faces.find(owner);
    if (own == faces.end()) continue;
    std::set<std::size_t> holders;
    for (const std::int64_t tag : tags) {
      const auto found = region_of_group.find(WholeGroup(content, {owner.first, WithoutSign(tag)}));
      if (found != region_of_group.end()) holders.insert(found->second);
    }
    for (const std::size_t holder : holders) {
      std::vector<std::uint32_t>& all = regions[holder].faces;
      all.insert(all.end(), own->second.begin(), own->second.end());
    }
  }
  for (FileRegion& region : regions) {
    std::ranges::sort(region.faces);
    region.faces.erase(std::unique(region.faces.begin(), region.faces.end()), region.faces.end());
  }
  return regions;
}

}  // namespace layerpot::io
