#include "core/mesh/duplicates.h"

#include <algorithm>
#include <array>
#include <cstddef>

#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {

std::vector<std::uint32_t> FindOriginals(const PolyMesh& mesh, SameBy same_by) {
  using Key = std::array<double, 3>;
  const auto key = [&](const Corner& corner) {
    return same_by == SameBy::kPositions ? ToArray(mesh.points[corner.vertex])
                                         : Key{1.0 * corner.vertex, 0, 0};
  };
  const auto sorted_keys = [&](std::uint32_t face) {
    std::vector<Key> keys;
    for (const Corner& corner : mesh.ring(mesh.faces[face])) keys.push_back(key(corner));
    std::sort(keys.begin(), keys.end());
    return keys;
  };
  // A sum does not depend on the order of the corners.
  std::vector<std::size_t> hashes(mesh.faces.size());
  const auto hash = [&](std::uint32_t face) { return hashes[face]; };
  const auto is_same = [&](std::uint32_t a, std::uint32_t b) {
    return hashes[a] == hashes[b] && sorted_keys(a) == sorted_keys(b);
  };
  absl::flat_hash_set<std::uint32_t, decltype(hash), decltype(is_same)> seen(mesh.faces.size(),
                                                                             hash, is_same);
  std::vector<std::uint32_t> originals;
  for (std::uint32_t face = 0; face < mesh.faces.size(); ++face) {
    Checkpoint();
    for (const Corner& corner : mesh.ring(mesh.faces[face]))
      hashes[face] += absl::Hash<Key>()(key(corner));
    originals.push_back(*seen.insert(face).first);
  }
  return originals;
}

}  // namespace layerpot::core
