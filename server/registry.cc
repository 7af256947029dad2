#include "server/registry.h"

#include <cmath>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/content_id.h"

namespace layerpot::server {
namespace {

std::string CacheKey(const GeometryHandle& geometry, const std::string& id) {
  return absl::StrCat(geometry.build, "/", id);
}

// A status travels in a header of limited size, so what a client sent is cut short.
std::string Quote(const std::string& id) {
  constexpr std::size_t kMaxLength = 80;
  return absl::StrCat("'", absl::CHexEscape(id.substr(0, kMaxLength)),
                      id.size() > kMaxLength ? "...'" : "'");
}

absl::Status UnknownGeometry(const std::string& id) {
  if (id.empty()) return absl::InvalidArgumentError("geometry_id is empty");
  return absl::NotFoundError(absl::StrCat("no geometry has the id ", Quote(id),
                                          ": it was dropped, or never registered on this server"));
}

}  // namespace

template <typename T>
std::shared_ptr<const T> Registry::Find(const GeometryHandle& geometry, const std::string& id) {
  absl::MutexLock lock(&mutex_);
  return std::static_pointer_cast<const T>(cache_.Find(CacheKey(geometry, id)));
}

template <typename T>
void Registry::Keep(const GeometryHandle& geometry, const std::string& id,
                    const std::shared_ptr<const T>& object) {
  const std::size_t bytes = object->memory_bytes();
  absl::MutexLock lock(&mutex_);
  const auto current = geometries_.find(geometry.id);
  if (current == geometries_.end() || current->second.build != geometry.build) return;
  cache_.Put(CacheKey(geometry, id), object, bytes);
}

template <typename T>
absl::StatusOr<std::shared_ptr<const T>> Registry::FindOrBuild(
    const GeometryHandle& geometry, const std::string& id,
    absl::FunctionRef<absl::StatusOr<std::shared_ptr<const T>>()> build) {
  const KeyedMutex::Lock building(building_, CacheKey(geometry, id));
  if (std::shared_ptr<const T> found = Find<T>(geometry, id)) return found;
  absl::StatusOr<std::shared_ptr<const T>> built = build();
  if (built.ok()) Keep(geometry, id, *built);
  return built;
}

absl::StatusOr<Registration> Registry::AddGeometry(const core::SurfaceInput& input) {
  const std::string id = GeometryId(input);
  const KeyedMutex::Lock building(building_, id);
  if (absl::StatusOr<GeometryHandle> found = FindGeometry(id); found.ok()) {
    return Registration{.handle = *std::move(found), .already_registered = true};
  }
  auto geometry = core::Geometry::Create(input);
  if (!geometry.ok()) return geometry.status();

  absl::MutexLock lock(&mutex_);
  GeometryHandle handle = {.id = id, .build = ++build_count_, .geometry = *std::move(geometry)};
  geometries_.emplace(id, handle);
  return Registration{.handle = std::move(handle), .already_registered = false};
}

absl::StatusOr<GeometryHandle> Registry::FindGeometry(const std::string& id) const {
  absl::MutexLock lock(&mutex_);
  const auto found = geometries_.find(id);
  if (found == geometries_.end()) return UnknownGeometry(id);
  return found->second;
}

std::vector<GeometryHandle> Registry::ListGeometries(const std::string& after,
                                                     std::size_t count) const {
  std::vector<GeometryHandle> page;
  absl::MutexLock lock(&mutex_);
  for (auto next = geometries_.upper_bound(after); next != geometries_.end() && page.size() < count;
       ++next) {
    page.push_back(next->second);
  }
  return page;
}

absl::Status Registry::DeleteGeometry(const std::string& id) {
  GeometryHandle deleted;  // Outlives the lock, so that others do not wait while it is freed.
  absl::MutexLock lock(&mutex_);
  const auto found = geometries_.find(id);
  if (found == geometries_.end()) return UnknownGeometry(id);
  cache_.EraseWithPrefix(CacheKey(found->second, ""));
  deleted = std::move(found->second);
  geometries_.erase(found);
  return absl::OkStatus();
}

absl::StatusOr<DensityHandle> Registry::AddDensity(const GeometryHandle& geometry,
                                                   std::span<const double> values,
                                                   const core::DensityOptions& options) {
  std::string id = DensityId(geometry.id, values, options);
  auto density = FindOrBuild<core::Density>(
      geometry, id, [&] { return core::Density::Create(geometry.geometry, values, options); });
  if (!density.ok()) return density.status();
  return DensityHandle{.id = std::move(id), .density = *std::move(density)};
}

absl::StatusOr<DensityHandle> Registry::AddConstantDensity(const GeometryHandle& geometry,
                                                           double value) {
  if (!std::isfinite(value)) {
    return absl::InvalidArgumentError(absl::StrCat("the constant ", value, " is not finite"));
  }
  std::string id = ConstantDensityId(geometry.id, value);
  auto density = FindOrBuild<core::Density>(geometry, id, [&] {
    const std::vector<double> values(geometry.geometry->summary().node_count, value);
    return core::Density::Create(geometry.geometry, values,
                                 {.continuity = core::Continuity::kContinuous});
  });
  if (!density.ok()) return density.status();
  return DensityHandle{.id = std::move(id), .density = *std::move(density)};
}

absl::StatusOr<DensityHandle> Registry::FindDensity(const GeometryHandle& geometry,
                                                    const std::string& id) {
  // The id comes from a client, and must not reach an entry of another type.
  if (id.starts_with(kDensityIdPrefix)) {
    if (auto density = Find<core::Density>(geometry, id)) {
      return DensityHandle{.id = id, .density = std::move(density)};
    }
  }
  return absl::NotFoundError(absl::StrCat("no density of this geometry has the id ", Quote(id),
                                          ": it was evicted, or never uploaded to this server"));
}

absl::StatusOr<PotentialHandle> Registry::AddPotential(const GeometryHandle& geometry,
                                                       std::span<const FieldHandles> fields) {
  std::string id = "potential";
  std::vector<core::Field> layers;
  layers.reserve(fields.size());
  for (const FieldHandles& field : fields) {
    absl::StrAppend(&id, ";", field.slp.id, ",", field.dlp.id);
    layers.push_back({.slp = field.slp.density, .dlp = field.dlp.density});
  }
  auto potential = FindOrBuild<core::Potential>(
      geometry, id, [&] { return core::Potential::Create(std::move(layers)); });
  if (!potential.ok()) return potential.status();
  return PotentialHandle{.id = std::move(id), .potential = *std::move(potential)};
}

void Registry::Reweigh(const GeometryHandle& geometry, const PotentialHandle& potential) {
  Keep(geometry, potential.id, potential.potential);
}

}  // namespace layerpot::server
