#include "client/io/fastcap_names.h"

#include <utility>

namespace layerpot::io::fastcap {
namespace {

FileRegion ConductorNamed(const std::string& name, const std::string& group) {
  return {.name = name + group,
          .alias = group.empty() ? "" : name,
          .role = FileRegion::Role::kConductor};
}

}  // namespace

std::size_t RegionNames::Add(FileRegion region) {
  regions_.push_back(std::move(region));
  return joined_.Add();
}

std::size_t RegionNames::Conductor(const std::string& name, const std::string& group) {
  const auto [entry, is_new] = conductors_.try_emplace(name + group, regions_.size());
  return is_new ? Add(ConductorNamed(name, group)) : entry->second;
}

std::size_t RegionNames::NewInterface(const Include& line, const std::string& group) {
  const std::string name = line.file.substr(line.file.find_last_of("/\\") + 1);
  return Add({.name = name + group,
              .alias = name,
              .role = FileRegion::Role::kInterface,
              .inside = line.inside,
              .outside = line.outside});
}

bool RegionNames::Apply(const Rename& rename, const std::string& group, bool keeps_old_name) {
  const auto old = conductors_.find(rename.from + group);
  if (old == conductors_.end()) return false;
  const std::size_t region = old->second;
  if (!keeps_old_name) conductors_.erase(old);
  const std::size_t other = conductors_.try_emplace(rename.to + group, region).first->second;
  regions_[joined_.Join(region, other)] = ConductorNamed(rename.to, group);
  return true;
}

std::vector<FileRegion> RegionNames::Finish() && {
  for (std::size_t face = 0; face < region_of_face_.size(); ++face)
    regions_[joined_.Find(region_of_face_[face])].faces.push_back(face);
  std::erase_if(regions_, [](const FileRegion& region) { return region.faces.empty(); });
  return std::move(regions_);
}

}  // namespace layerpot::io::fastcap
