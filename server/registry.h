// What the server holds for all its clients: geometries, their densities, and potentials.

#ifndef SERVER_REGISTRY_H_
#define SERVER_REGISTRY_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "core/engine.h"
#include "server/keyed_mutex.h"
#include "server/lru_cache.h"

namespace layerpot::server {

// A handle keeps its object alive and usable, whatever the registry deletes or evicts.
struct GeometryHandle {
  std::string id;
  // Tells apart two builds of one id, before and after a deletion. Their densities do not mix.
  std::uint64_t build = 0;
  std::shared_ptr<const core::Geometry> geometry;
};

struct DensityHandle {
  std::string id;
  std::shared_ptr<const core::Density> density;
};

// A layer that the field lacks has an empty handle.
struct FieldHandles {
  DensityHandle slp;
  DensityHandle dlp;
};

struct PotentialHandle {
  std::string id;
  std::shared_ptr<const core::Potential> potential;
};

struct Registration {
  GeometryHandle handle;
  bool already_registered = false;
};

// Everything is named by its content and built once, however many threads ask for it at the same
// time. Geometries stay until they are deleted. Densities and potentials are a cache. Thread-safe.
class Registry {
 public:
  // `cache_bytes` bounds the densities and potentials that no call is using.
  explicit Registry(std::size_t cache_bytes) : cache_(cache_bytes) {}

  absl::StatusOr<Registration> AddGeometry(const core::SurfaceInput& input);
  absl::StatusOr<GeometryHandle> FindGeometry(const std::string& id) const;
  // The first `count` geometries whose ids sort after `after`.
  std::vector<GeometryHandle> ListGeometries(const std::string& after, std::size_t count) const;
  // Removes its densities and potentials too.
  absl::Status DeleteGeometry(const std::string& id);

  absl::StatusOr<DensityHandle> AddDensity(const GeometryHandle& geometry,
                                           std::span<const double> values,
                                           const core::DensityOptions& options);
  absl::StatusOr<DensityHandle> AddConstantDensity(const GeometryHandle& geometry, double value);
  absl::StatusOr<DensityHandle> FindDensity(const GeometryHandle& geometry, const std::string& id);

  absl::StatusOr<PotentialHandle> AddPotential(const GeometryHandle& geometry,
                                               std::span<const FieldHandles> fields);
  // A potential grows as it is evaluated. This charges the cache with its present size.
  void Reweigh(const GeometryHandle& geometry, const PotentialHandle& potential);

 private:
  // Each kind of object has ids with a prefix of its own, so an id determines the type T.
  template <typename T>
  std::shared_ptr<const T> Find(const GeometryHandle& geometry, const std::string& id);
  // Does nothing if the geometry has been deleted.
  template <typename T>
  void Keep(const GeometryHandle& geometry, const std::string& id,
            const std::shared_ptr<const T>& object);
  template <typename T>
  absl::StatusOr<std::shared_ptr<const T>> FindOrBuild(
      const GeometryHandle& geometry, const std::string& id,
      absl::FunctionRef<absl::StatusOr<std::shared_ptr<const T>>()> build);

  // Taken before `mutex_`, which is never held during a build.
  KeyedMutex building_;
  mutable absl::Mutex mutex_;
  std::uint64_t build_count_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<std::string, GeometryHandle> geometries_ ABSL_GUARDED_BY(mutex_);
  LruCache cache_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace layerpot::server

#endif  // SERVER_REGISTRY_H_
