// Gathers the faces of named regions as a reader meets them.

#ifndef CLIENT_IO_REGION_COLLECTOR_H_
#define CLIENT_IO_REGION_COLLECTOR_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/io/mesh.h"

namespace layerpot::io {

class RegionCollector {
 public:
  // The number of the region with this name, which is made if it is new.
  std::size_t Find(std::string_view name) {
    const auto [entry, is_new] = numbers_.try_emplace(std::string(name), regions_.size());
    if (is_new) regions_.push_back({.name = entry->first});
    return entry->second;
  }

  // Faces must not descend. One that is added again counts once.
  void Add(std::size_t region, std::uint32_t face) {
    std::vector<std::uint32_t>& faces = regions_[region].faces;
    if (faces.empty() || faces.back() != face) faces.push_back(face);
  }

  // Those that have faces.
  std::vector<FileRegion> Finish() && {
    std::erase_if(regions_, [](const FileRegion& region) { return region.faces.empty(); });
    return std::move(regions_);
  }

 private:
  std::vector<FileRegion> regions_;
  absl::flat_hash_map<std::string, std::size_t> numbers_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_REGION_COLLECTOR_H_
