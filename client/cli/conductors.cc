#include "client/cli/conductors.h"

#include <algorithm>
#include <utility>

#include "client/cli/face_bodies.h"
#include "client/cli/report.h"

namespace layerpot::cli {
namespace {

// Hands out the faces and bodies that nothing has taken yet.
class FreeSurface {
 public:
  FreeSurface(const Regions& regions, std::span<const Condition> interfaces)
      : regions_(regions),
        is_face_taken_(regions.face_count()),
        is_body_taken_(regions.body_count()) {
    for (const Condition& interface : interfaces) {
      for (const std::uint32_t face : interface.region.faces) is_face_taken_[face] = true;
      for (const std::uint32_t body : interface.region.bodies) is_body_taken_[body] = true;
    }
  }

  absl::StatusOr<std::vector<Region>> TakeAll(LazyNodes& nodes) && {
    const auto is_conductor = [](const io::FileRegion& region) {
      return region.role == io::FileRegion::Role::kConductor;
    };
    if (std::ranges::any_of(regions_.named(), is_conductor) && IsAny(is_body_taken_)) {
      if (absl::Status status = FindBodies(nodes); !status.ok()) return status;
    }
    for (const io::FileRegion& region : regions_.named()) {
      if (is_conductor(region)) TakeFaces(region.name, region.faces);
    }
    if (regions_.has_only_meshes() && std::ranges::count(is_face_taken_, false) == 0)
      return std::move(conductors_);
    if (IsAny(is_face_taken_) && faces_of_body_.empty()) {
      if (absl::Status status = FindBodies(nodes); !status.ok()) return status;
    }
    for (std::size_t body = 0; body < is_body_taken_.size(); ++body) TakeBody(body);
    return std::move(conductors_);
  }

 private:
  static bool IsAny(const std::vector<bool>& flags) { return std::ranges::count(flags, true) > 0; }

  absl::Status FindBodies(LazyNodes& nodes) {
    const absl::StatusOr<std::vector<std::uint32_t>> bodies = FindFaceBodies(regions_, nodes);
    if (!bodies.ok()) return bodies.status();
    faces_of_body_.resize(regions_.body_count());
    for (std::size_t face = 0; face < bodies->size(); ++face) {
      faces_of_body_[(*bodies)[face]].push_back(face);
      if (is_body_taken_[(*bodies)[face]]) is_face_taken_[face] = true;
    }
    return absl::OkStatus();
  }

  void TakeFaces(std::string name, std::vector<std::uint32_t> faces) {
    std::erase_if(faces, [&](std::uint32_t face) -> bool { return is_face_taken_[face]; });
    for (const std::uint32_t face : faces) is_face_taken_[face] = true;
    if (!faces.empty()) conductors_.push_back({.name = std::move(name), .faces = std::move(faces)});
  }

  void TakeBody(std::size_t body) {
    if (is_body_taken_[body]) return;
    const auto is_taken = [&](std::uint32_t face) -> bool { return is_face_taken_[face]; };
    if (!faces_of_body_.empty() && std::ranges::any_of(faces_of_body_[body], is_taken)) {
      TakeFaces(BodyRegion(body).name, faces_of_body_[body]);
    } else {
      conductors_.push_back(BodyRegion(body));
    }
  }

  const Regions& regions_;
  std::vector<bool> is_face_taken_;
  std::vector<bool> is_body_taken_;
  // Empty until it is needed.
  std::vector<std::vector<std::uint32_t>> faces_of_body_;
  std::vector<Region> conductors_;
};

}  // namespace

absl::StatusOr<std::vector<Region>> FindConductors(std::span<const std::string> listed,
                                                   std::span<const Condition> interfaces,
                                                   const Regions& regions, LazyNodes& nodes) {
  if (listed.empty()) return FreeSurface(regions, interfaces).TakeAll(nodes);
  std::vector<Region> conductors;
  for (const std::string& list : listed) {
    absl::StatusOr<Region> region = regions.FindUnion(list);
    if (!region.ok()) return At("--conductor", region.status());
    conductors.push_back(*std::move(region));
  }
  return conductors;
}

}  // namespace layerpot::cli
