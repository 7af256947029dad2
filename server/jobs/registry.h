// What the server holds in memory for all its clients: geometries, their densities, and what is
// computed for them.

#ifndef SERVER_JOBS_REGISTRY_H_
#define SERVER_JOBS_REGISTRY_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/engine/engine.h"
#include "core/solve/solver.h"
#include "server/cache/cache.h"
#include "server/cache/turnover.h"
#include "server/scheduling/keyed_mutex.h"
#include "server/scheduling/task.h"

namespace layerpot::server {

// A handle keeps its object from being evicted, and usable whatever is deleted.
struct GeometryHandle {
  std::string id;
  // Tells apart two builds of one id, before and after a deletion. Their densities do not mix.
  std::uint64_t build = 0;
  std::shared_ptr<const core::BuiltGeometry> geometry;
  Cache::Pin pin = nullptr;
};

struct DensityHandle {
  std::string id;
  std::shared_ptr<const core::BuiltDensity> density;
  Cache::Pin pin = nullptr;
};

struct SolutionHandle {
  std::string id;
  std::shared_ptr<const core::SolvedProblem> solution;
  Cache::Pin pin = nullptr;
  // What its densities are on. A refined geometry has the solution's id, and belongs to the same
  // build as the one that it was refined from.
  GeometryHandle geometry;
};

// Counts a handle's object against the share of the task's client.
template <typename Handle>
absl::StatusOr<Handle> HeldBy(Task& task, absl::StatusOr<Handle> handle) {
  if (!handle.ok()) return handle;
  if (absl::Status status = task.seat().Hold(handle->pin); !status.ok()) return status;
  return handle;
}

struct Registration {
  GeometryHandle handle;
  bool already_registered = false;
};

// Something that was computed for a geometry, and can be computed again.
template <typename T>
struct Derived {
  // Keep this only while computing.
  std::shared_ptr<const T> object;
  // Keep these for as long as the call may want it again. It is then evicted last. The object's
  // own pin is the last one.
  std::vector<Cache::Pin> pins;
};

// Everything is named by its content and built once, however many threads ask for it at the same
// time. Whatever takes a task computes on it, and may fail as Task::Compute does. Thread-safe.
class Registry {
 public:
  template <typename T>
  using Builder = absl::FunctionRef<absl::StatusOr<std::shared_ptr<const T>>()>;

  explicit Registry(Cache& cache);

  // Checks the size, sets memory aside, and builds. For use within Task::Compute.
  static absl::StatusOr<std::shared_ptr<const core::BuiltGeometry>> Build(
      const core::SurfaceInput& input);

  absl::StatusOr<Registration> AddGeometry(Task& task, const core::SurfaceInput& input);
  // Calls `build` unless the geometry is there.
  absl::StatusOr<Registration> AddGeometry(Task& task, const std::string& id,
                                           Builder<core::BuiltGeometry> build);
  absl::StatusOr<GeometryHandle> FindGeometry(const std::string& id);
  // The first `count` geometries whose ids sort after `after`.
  std::vector<GeometryHandle> ListGeometries(const std::string& after, std::size_t count) const;
  // Removes all that belongs to it too, once no call uses it.
  absl::Status DeleteGeometry(Task& task, const std::string& id);

  absl::StatusOr<DensityHandle> AddDensity(Task& task, const GeometryHandle& geometry,
                                           std::span<const double> values,
                                           const DensityOptions& options);
  absl::StatusOr<DensityHandle> AddConstantDensity(Task& task, const GeometryHandle& geometry,
                                                   double value);
  absl::StatusOr<DensityHandle> FindDensity(const GeometryHandle& geometry, const std::string& id);

  // Calls `solve`, within Task::Compute, unless `family` has a solution that it could not better
  // in `max_refinements`.
  absl::StatusOr<SolutionHandle> AddSolution(Task& task, const GeometryHandle& geometry,
                                             const std::string& family,
                                             std::optional<int> max_refinements,
                                             Builder<core::SolvedProblem> solve);
  // The same in two halves, for a solve that takes several computations. This one calls `solve`
  // outside of Task::Compute. While another call solves for `family` it waits, but only until
  // `patience`. So `solve` must not block on the network.
  absl::StatusOr<SolutionHandle> ShareSolution(
      Task& task, const GeometryHandle& geometry, const std::string& family,
      std::optional<int> max_refinements, Scheduler::Clock::time_point patience,
      absl::FunctionRef<absl::StatusOr<SolutionHandle>()> solve);
  // This one always calls `finish`, within Task::Compute.
  absl::StatusOr<SolutionHandle> KeepSolution(Task& task, const GeometryHandle& geometry,
                                              const std::string& family,
                                              Builder<core::SolvedProblem> finish);
  absl::StatusOr<SolutionHandle> FindSolution(const GeometryHandle& geometry,
                                              const std::string& id);

  // These say that the task's client uses a density, or the fields that Derive gave for `key`.
  // Those that it has moved on from are then evicted: see Turnover.
  void UseDensity(Task& task, const GeometryHandle& geometry, const DensityHandle& density);
  void UseFields(Task& task, const GeometryHandle& geometry, const std::string& key,
                 const Cache::Pin& pin);

  // For work within Task::Compute that adds to the geometry's factorizations and halves.
  void WatchCaches(Task& task, const GeometryHandle& geometry) { CachesOf(task, geometry); }

  // Finds or builds an object with a memory_bytes(), which the task then watches as it does the
  // geometry's own caches. For use within Task::Compute. `key` must start with a word that only
  // objects of type T use.
  template <typename T>
  absl::StatusOr<Derived<T>> Derive(Task& task, const GeometryHandle& geometry,
                                    const std::string& key, Builder<T> build) {
    Cache::Item caches = CachesOf(task, geometry);
    absl::StatusOr<Found> found =
        FindOrBuild(task, "the work", KeyOf(geometry, key),
                    {.kind = Cache::Kind::kRecomputable,
                     .object = {},
                     .weigh = Weigh<T>,
                     .parent = caches.object},
                    [&]() -> absl::StatusOr<std::shared_ptr<const void>> { return build(); });
    if (!found.ok()) return found.status();
    task.Watch(found->item.pin);
    return Derived<T>{std::static_pointer_cast<const T>(found->item.object),
                      {std::move(caches.pin), found->item.pin}};
  }

  std::uint64_t hits() const { return hits_; }
  std::uint64_t misses() const { return misses_; }
  std::size_t geometry_count() const;

 private:
  struct Found {
    Cache::Item item;
    bool is_new = false;
  };

  template <typename T>
  static std::size_t Weigh(const void* object) {
    return static_cast<const T*>(object)->memory_bytes();
  }
  static std::string KeyOf(const GeometryHandle& geometry, const std::string& name);

  // `content` lacks only its object.
  absl::StatusOr<Found> FindOrBuild(Task& task, const char* what, const std::string& key,
                                    const Cache::Content& content, Builder<void> build);
  // The same for an object whose key is known only once it is built. `lock` is held meanwhile.
  absl::StatusOr<Found> FindOrBuild(Task& task, const char* what, const std::string& lock,
                                    const Cache::Content& content, Builder<void> build,
                                    absl::FunctionRef<Cache::Item()> find,
                                    absl::FunctionRef<std::string(const void*)> key_of);
  absl::StatusOr<DensityHandle> AddDensity(Task& task, const GeometryHandle& geometry,
                                           std::string id, Builder<core::BuiltDensity> build);
  // A solution of `family` that a solve could not better in `max_refinements`, or nothing.
  Cache::Item FindInFamily(const GeometryHandle& geometry, const std::string& family,
                           std::optional<int> max_refinements);
  absl::StatusOr<SolutionHandle> FindOrSolve(Task& task, const GeometryHandle& geometry,
                                             const std::string& family,
                                             Builder<core::SolvedProblem> solve,
                                             absl::FunctionRef<Cache::Item()> find);
  // The entry that stands for the geometry's factorizations and halves.
  Cache::Item CachesOf(Task& task, const GeometryHandle& geometry);

  Cache& cache_;
  Turnover densities_;
  Turnover fields_;
  KeyedMutex building_;
  std::atomic<std::uint64_t> hits_ = 0;
  std::atomic<std::uint64_t> misses_ = 0;
};

}  // namespace layerpot::server

#endif  // SERVER_JOBS_REGISTRY_H_
