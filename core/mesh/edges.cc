#include "core/mesh/edges.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <tuple>

#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// A side among those with the same lower end.
struct Entry {
  std::uint32_t upper_end;
  // The lowest vertex between the ends, which tells curved sides with the same ends apart.
  std::uint32_t between;
  FaceSide side;

  bool operator<(const Entry& other) const {
    return std::tie(upper_end, between, side.face, side.index) <
           std::tie(other.upper_end, other.between, other.side.face, other.side.index);
  }
};

}  // namespace

Edges::Edges(const PolyMesh& mesh, std::span<const FaceSide> sides) {
  // A counting sort by the lower end. Filling moves each entry of `ends` from start to end.
  std::vector<std::uint32_t> ends(mesh.points.size() + 1);
  for (const FaceSide& side : sides) {
    if (mesh.From(side) != mesh.To(side)) ++ends[std::min(mesh.From(side), mesh.To(side)) + 1];
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Entry> entries(ends.back());
  Checkpoint();
  for (const FaceSide& side : sides) {
    const std::uint32_t from = mesh.From(side);
    const std::uint32_t to = mesh.To(side);
    std::uint32_t between = std::numeric_limits<std::uint32_t>::max();
    for (const Corner& corner : mesh.Between(side)) between = std::min(between, corner.vertex);
    if (from != to) entries[ends[std::min(from, to)]++] = {std::max(from, to), between, side};
  }

  sides_.reserve(entries.size());
  std::uint32_t begin = 0;
  for (const std::uint32_t end : ends) {
    if (begin == end) continue;
    Checkpoint();
    std::sort(entries.begin() + begin, entries.begin() + end);
    for (std::uint32_t k = begin; k < end; ++k) {
      const Entry& entry = entries[k];
      // Sides of different degrees have only their ends in common.
      if (k == begin || entries[k - 1].upper_end != entry.upper_end ||
          (entries[k - 1].between != entry.between &&
           mesh.Between(entries[k - 1].side).size() == mesh.Between(entry.side).size())) {
        starts_.push_back(k);
      }
      sides_.push_back(entry.side);
    }
    begin = end;
  }
  starts_.push_back(sides_.size());
}

std::vector<FaceSide> Edges::OpenSides() const {
  std::vector<FaceSide> open;
  for (std::size_t edge = 0; edge < size(); ++edge) {
    if ((*this)[edge].size() == 1) open.push_back((*this)[edge][0]);
  }
  return open;
}

}  // namespace layerpot::core
