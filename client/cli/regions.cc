#include "client/cli/regions.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/io/records.h"
#include "client/io/text.h"

namespace layerpot::cli {
namespace {

constexpr char kBodyPrefix[] = "body_";

void AppendShifted(const std::vector<std::uint32_t>& from, std::size_t shift,
                   std::vector<std::uint32_t>& to) {
  for (const std::uint32_t index : from) to.push_back(index + shift);
}

void SortWithoutRepeats(std::vector<std::uint32_t>& indices) {
  std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

}  // namespace

Region BodyRegion(std::size_t body) {
  return {.name = absl::StrCat(kBodyPrefix, body), .bodies = {static_cast<std::uint32_t>(body)}};
}

Regions::Regions(std::string name, const GeometryInfo& geometry, std::vector<io::FileMesh> meshes)
    : name_(std::move(name)),
      meshes_(std::move(meshes)),
      body_count_(geometry.body_count),
      has_only_meshes_(geometry.face_count > 0 && !meshes_.empty()) {
  absl::flat_hash_map<std::pair<std::string, io::FileRegion::Role>, std::size_t> places;
  for (io::FileMesh& mesh : meshes_) {
    for (io::FileRegion& region : std::exchange(mesh.regions, {})) {
      const std::size_t place =
          region.role == io::FileRegion::Role::kInterface
              ? named_.size()
              : places.try_emplace({region.name, region.role}, named_.size()).first->second;
      const std::vector<std::uint32_t> faces = std::exchange(region.faces, {});
      if (place == named_.size()) named_.push_back(std::move(region));
      AppendShifted(faces, face_count_, named_[place].faces);
    }
    for (const io::FileMedium& medium : std::exchange(mesh.media, {})) {
      media_.push_back({.region = {.name = medium.place}, .permittivity = medium.permittivity});
      AppendShifted(medium.faces, face_count_, media_.back().region.faces);
    }
    face_count_ += mesh.corner_counts.size();
  }
}

std::string Regions::BodyNames() const {
  std::string first = BodyRegion(0).name;
  if (body_count_ < 2) return first;
  return absl::StrCat(first, body_count_ == 2 ? ", " : " to ", BodyRegion(body_count_ - 1).name);
}

absl::StatusOr<Region> Regions::Find(const std::string& name) const {
  std::size_t body = 0;
  if (absl::SimpleAtoi(absl::StripPrefix(name, kBodyPrefix), &body) && body < body_count_ &&
      BodyRegion(body).name == name) {
    return BodyRegion(body);
  }
  const bool is_name = std::ranges::count(named_, name, &io::FileRegion::name) > 0;
  Region found = {.name = name};
  const io::FileRegion* first = nullptr;
  for (const io::FileRegion& region : named_) {
    if (name.empty() || (is_name ? region.name : region.alias) != name) continue;
    if (first != nullptr && first->name != region.name) {
      return absl::InvalidArgumentError(
          absl::StrCat(io::Quote(name), " may be ", io::Quote(first->name), " or ",
                       io::Quote(region.name), "; give the full name"));
    }
    first = &region;
    AppendShifted(region.faces, 0, found.faces);
  }
  if (first == nullptr) {
    std::vector<std::string> known;
    for (const io::FileRegion& region : named_) {
      if (!region.faces.empty()) known.push_back(region.name);
    }
    const std::string absent =
        known.empty() ? absl::StrCat("has no region ", io::Quote(name), "; it has only ")
                      : io::NoSuchName("region", name, known) + ", and ";
    return absl::NotFoundError(absl::StrCat(name_, " ", absent, BodyNames()));
  }
  if (found.faces.empty()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the group ", io::Quote(name), " has no faces on the surface of ", name_,
        "; if it lies inside a volume mesh, pick it and the other surfaces with --group"));
  }
  return found;
}

absl::StatusOr<std::vector<Region>> Regions::FindEach(const std::string& list) const {
  std::vector<Region> regions;
  for (std::size_t start = 0; start <= list.size();) {
    for (std::size_t end = list.size();;) {
      const std::string name(absl::StripAsciiWhitespace(list.substr(start, end - start)));
      absl::StatusOr<Region> region = Find(name);
      if (region.ok()) {
        regions.push_back(*std::move(region));
        start = end + 1;
        break;
      }
      const std::size_t comma = list.substr(start, end - start).rfind(',');
      if (!absl::IsNotFound(region.status()) || comma == std::string::npos) return region.status();
      end = start + comma;
    }
  }
  return regions;
}

absl::StatusOr<Region> Regions::FindUnion(const std::string& list) const {
  const absl::StatusOr<std::vector<Region>> parts = FindEach(list);
  if (!parts.ok()) return parts.status();
  Region all = {.name = list};
  for (const Region& part : *parts) {
    AppendShifted(part.faces, 0, all.faces);
    AppendShifted(part.bodies, 0, all.bodies);
  }
  SortWithoutRepeats(all.faces);
  SortWithoutRepeats(all.bodies);
  return all;
}

}  // namespace layerpot::cli
