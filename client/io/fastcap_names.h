// Which of a FastCap input's panels form each conductor and each interface, and what it is called.

#ifndef CLIENT_IO_FASTCAP_NAMES_H_
#define CLIENT_IO_FASTCAP_NAMES_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/io/disjoint_sets.h"
#include "client/io/fastcap_text.h"
#include "client/io/mesh.h"

namespace layerpot::io::fastcap {

// `group` is the end of a full name: "%GROUP2", "%inner%outer" in nested lists, or empty in no
// list.
class RegionNames {
 public:
  // These return the region's number, for AddFace.
  std::size_t Conductor(const std::string& name, const std::string& group);
  std::size_t NewInterface(const Include& line, const std::string& group);

  // Faces are numbered as they are added.
  void AddFace(std::size_t region) { region_of_face_.push_back(region); }

  // Joins two conductors if both names are in use. With `keeps_old_name`, later panels of that name
  // still belong to it. False if there is no such conductor.
  bool Apply(const Rename& rename, const std::string& group, bool keeps_old_name);

  // In the order of their first faces.
  std::vector<FileRegion> Finish() &&;

 private:
  std::size_t Add(FileRegion region);

  // They have no faces yet. Of those that were joined, the first stands for all.
  std::vector<FileRegion> regions_;
  DisjointSets joined_;
  absl::flat_hash_map<std::string, std::size_t> conductors_;
  std::vector<std::size_t> region_of_face_;
};

}  // namespace layerpot::io::fastcap

#endif  // CLIENT_IO_FASTCAP_NAMES_H_
