#include "client/cli/coverage.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/io/text.h"

namespace layerpot::cli {
namespace {

// For each face or body, the region of its condition, or null.
using Owners = std::vector<const Region*>;

absl::Status Claim(const Region& region, const std::vector<std::uint32_t>& members,
                   const char* noun, Owners& owners) {
  for (const std::uint32_t member : members) {
    const Region* other = std::exchange(owners[member], &region);
    if (other == nullptr || other == &region) continue;
    if (other->name == region.name)
      return absl::InvalidArgumentError(
          absl::StrCat(io::Quote(region.name), " has two conditions"));
    return absl::InvalidArgumentError(
        absl::StrCat(noun, " ", member, " has two conditions: it is in ", io::Quote(other->name),
                     " and in ", io::Quote(region.name)));
  }
  return absl::OkStatus();
}

// Names the region that best describes the faces with no condition: the largest that has no others,
// or else the smallest that has the first of them. Empty if that is in no region.
std::string DescribeGap(const Owners& faces, std::uint32_t first, const Regions& regions) {
  const auto is_free = [&](std::uint32_t face) { return faces[face] == nullptr; };
  const io::FileRegion* whole = nullptr;
  const io::FileRegion* part = nullptr;
  for (const io::FileRegion& region : regions.named()) {
    const std::size_t size = region.faces.size();
    if (!std::ranges::binary_search(region.faces, first)) continue;
    if (std::ranges::all_of(region.faces, is_free) &&
        (whole == nullptr || size > whole->faces.size()))
      whole = &region;
    if (part == nullptr || size < part->faces.size()) part = &region;
  }
  if (whole != nullptr) return io::Quote(whole->name);
  return part == nullptr ? "" : absl::StrCat("face ", first, ", in ", io::Quote(part->name), ",");
}

}  // namespace

absl::Status CheckCoverage(std::span<const Condition> conditions, const Regions& regions,
                           const std::string& flags) {
  Owners faces(regions.face_count());
  Owners bodies(regions.body_count());
  for (const Condition& condition : conditions) {
    const Region& region = condition.region;
    absl::Status status = Claim(region, region.faces, "face", faces);
    status.Update(Claim(region, region.bodies, "body", bodies));
    if (!status.ok()) return status;
  }
  const auto first_free = [](const Owners& owners) -> std::size_t {
    return std::ranges::find(owners, nullptr) - owners.begin();
  };
  const auto is_unused = [](const Owners& owners) {
    return std::ranges::count(owners, nullptr) == std::ssize(owners);
  };
  std::string gap;
  if (is_unused(bodies) && first_free(faces) < faces.size())
    gap = DescribeGap(faces, first_free(faces), regions);
  if (gap.empty() && is_unused(faces) && first_free(bodies) < bodies.size())
    gap = io::Quote(BodyRegion(first_free(bodies)).name);
  if (gap.empty()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(gap, " has no condition; give it one with ", flags));
}

}  // namespace layerpot::cli
