#include "server/jobs/registry.h"

#include <algorithm>
#include <climits>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "core/geometry/size_estimate.h"
#include "core/runtime/memory.h"
#include "server/cache/content_id.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

// What one client keeps on one geometry without having come back for it. Little is lost below these
// sizes, and a client that goes round many small potentials never finds one cold.
constexpr std::size_t kKeptDensityBytes = 32 * kMebibyte;
constexpr std::size_t kKeptFieldBytes = 64 * kMebibyte;

// While this is cached, so are the geometry's factorizations and halves.
class CachesEntry {
 public:
  explicit CachesEntry(std::shared_ptr<const core::BuiltGeometry> geometry)
      : geometry_(std::move(geometry)) {}
  CachesEntry(const CachesEntry&) = delete;
  CachesEntry& operator=(const CachesEntry&) = delete;
  ~CachesEntry() { geometry_->DropCaches(); }

  std::size_t memory_bytes() const { return geometry_->cache_bytes(); }

 private:
  std::shared_ptr<const core::BuiltGeometry> geometry_;
};

// Building a density holds two series for each patch, and a rim for stitching.
std::size_t DensityPeakBytes(const GeometryInfo& surface) {
  return 500 * surface.patch_count + 40 * surface.node_count;
}

GeometryHandle ToHandle(const std::string& id, const Cache::Item& item) {
  return {.id = id,
          .build = item.serial,
          .geometry = std::static_pointer_cast<const core::BuiltGeometry>(item.object),
          .pin = item.pin};
}

DensityHandle ToDensityHandle(std::string id, const Cache::Item& item) {
  return {.id = std::move(id),
          .density = std::static_pointer_cast<const core::BuiltDensity>(item.object),
          .pin = item.pin};
}

SolutionHandle ToSolutionHandle(const GeometryHandle& geometry, const std::string& id,
                                const Cache::Item& item) {
  SolutionHandle handle{id, std::static_pointer_cast<const core::SolvedProblem>(item.object),
                        item.pin, geometry};
  if (handle.solution->geometry() != geometry.geometry) {
    handle.geometry.id = id;
    handle.geometry.geometry = handle.solution->geometry();
  }
  return handle;
}

std::string IdInFamily(const std::string& family, const void* solution) {
  return SolutionId(family, *static_cast<const core::SolvedProblem*>(solution));
}

// A status travels in a header of limited size, so what a client sent is cut short.
std::string Quote(const std::string& id) {
  constexpr std::size_t kMaxLength = 80;
  return absl::StrCat("'", absl::CHexEscape(id.substr(0, kMaxLength)),
                      id.size() > kMaxLength ? "...'" : "'");
}

absl::Status UnknownGeometry(const std::string& id) {
  if (id.empty()) return absl::InvalidArgumentError("geometry_id is empty");
  return absl::NotFoundError(
      absl::StrCat("no geometry has the id ", Quote(id),
                   ": it was dropped or evicted, or never registered on this server"));
}

}  // namespace

Registry::Registry(Cache& cache)
    : cache_(cache), densities_(cache, kKeptDensityBytes), fields_(cache, kKeptFieldBytes) {}

// A geometry's key is its id. The keys of all that belongs to it start with a digit.
std::string Registry::KeyOf(const GeometryHandle& geometry, const std::string& name) {
  return absl::StrCat(geometry.build, "/", name);
}

absl::StatusOr<Registry::Found> Registry::FindOrBuild(Task& task, const char* what,
                                                      const std::string& key,
                                                      const Cache::Content& content,
                                                      Builder<void> build) {
  return FindOrBuild(
      task, what, key, content, build, [&] { return cache_.Find(key); },
      [&](const void*) { return key; });
}

absl::StatusOr<Registry::Found> Registry::FindOrBuild(
    Task& task, const char* what, const std::string& lock, const Cache::Content& content,
    Builder<void> build, absl::FunctionRef<Cache::Item()> find,
    absl::FunctionRef<std::string(const void*)> key_of) {
  Found found = {.item = find()};
  absl::Status status;
  if (found.item.object == nullptr) {
    // The lock is held within the work, so that a build that gives way lets go of it.
    status = task.Compute(what, [&] {
      KeyedMutex::Ticket ticket(building_, lock);
      if (absl::Status waited = task.Await(ticket); !waited.ok()) return waited;
      found.item = find();
      if (found.item.object != nullptr) return absl::OkStatus();

      absl::StatusOr<std::shared_ptr<const void>> object = build();
      if (!object.ok()) return object.status();
      const std::size_t bytes = content.weigh(object->get());
      const core::ExpectedBytes uncounted(bytes - std::min(bytes, task.unsettled_bytes()));
      Cache::Content whole = content;
      whole.object = *std::move(object);
      const std::string key = key_of(whole.object.get());
      found = {.item = cache_.Insert(key, std::move(whole)), .is_new = true};
      task.Settle();
      return absl::OkStatus();
    });
  }
  ++(status.ok() && !found.is_new ? hits_ : misses_);
  if (!status.ok()) return status;
  return found;
}

absl::StatusOr<std::shared_ptr<const core::BuiltGeometry>> Registry::Build(
    const core::SurfaceInput& input) {
  const core::SizeEstimate size = core::EstimateSize(input);
  if (size.patches > kMaxPatches) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the surface has ", size.patches, " patches, but the limit is ", kMaxPatches));
  }
  const core::ExpectedBytes expected(size.peak_bytes);
  return core::BuiltGeometry::Create(input);
}

absl::StatusOr<Registration> Registry::AddGeometry(Task& task, const core::SurfaceInput& input) {
  return AddGeometry(task, GeometryId(input), [&] { return Build(input); });
}

absl::StatusOr<Registration> Registry::AddGeometry(Task& task, const std::string& id,
                                                   Builder<core::BuiltGeometry> build) {
  // It is weighed only when it is new, so its caches are not counted twice.
  const absl::StatusOr<Found> found =
      FindOrBuild(task, "the geometry", id, {.object = {}, .weigh = Weigh<core::BuiltGeometry>},
                  [&]() -> absl::StatusOr<std::shared_ptr<const void>> { return build(); });
  if (!found.ok()) return found.status();
  return Registration{.handle = ToHandle(id, found->item), .already_registered = !found->is_new};
}

absl::StatusOr<GeometryHandle> Registry::FindGeometry(const std::string& id) {
  // The id comes from a client, and must not reach an entry of another type.
  const Cache::Item item = id.starts_with(kGeometryIdPrefix) ? cache_.Find(id) : Cache::Item();
  ++(item.object != nullptr ? hits_ : misses_);
  if (item.object == nullptr) return UnknownGeometry(id);
  return ToHandle(id, item);
}

std::vector<GeometryHandle> Registry::ListGeometries(const std::string& after,
                                                     std::size_t count) const {
  std::vector<GeometryHandle> page;
  for (const auto& [id, item] : cache_.List(kGeometryIdPrefix, after, count))
    page.push_back(ToHandle(id, item));
  return page;
}

std::size_t Registry::geometry_count() const { return cache_.Count(kGeometryIdPrefix); }

absl::Status Registry::DeleteGeometry(Task& task, const std::string& id) {
  if (!id.starts_with(kGeometryIdPrefix)) return UnknownGeometry(id);
  {
    // A build that is under way would bring the geometry back.
    KeyedMutex::Ticket ticket(building_, id);
    if (absl::Status status = task.Await(ticket); !status.ok()) return status;
    const GeometryHandle handle = ToHandle(id, cache_.Find(id));
    if (handle.geometry == nullptr) return UnknownGeometry(id);
    cache_.Retire(handle.pin, KeyOf(handle, ""));
  }
  cache_.Sweep();
  return absl::OkStatus();
}

absl::StatusOr<DensityHandle> Registry::AddDensity(Task& task, const GeometryHandle& geometry,
                                                   std::string id,
                                                   Builder<core::BuiltDensity> build) {
  const absl::StatusOr<Found> found = FindOrBuild(
      task, "the density", KeyOf(geometry, id), {.object = {}, .weigh = Weigh<core::BuiltDensity>},
      [&]() -> absl::StatusOr<std::shared_ptr<const void>> {
        const core::ExpectedBytes expected(DensityPeakBytes(geometry.geometry->summary()));
        return build();
      });
  if (!found.ok()) return found.status();
  return ToDensityHandle(std::move(id), found->item);
}

absl::StatusOr<DensityHandle> Registry::AddDensity(Task& task, const GeometryHandle& geometry,
                                                   std::span<const double> values,
                                                   const DensityOptions& options) {
  return AddDensity(task, geometry, DensityId(geometry.id, values, options),
                    [&] { return core::BuiltDensity::Create(geometry.geometry, values, options); });
}

absl::StatusOr<DensityHandle> Registry::AddConstantDensity(Task& task,
                                                           const GeometryHandle& geometry,
                                                           double value) {
  return AddDensity(task, geometry, ConstantDensityId(geometry.id, value),
                    [&] { return core::BuiltDensity::Constant(geometry.geometry, value); });
}

absl::StatusOr<DensityHandle> Registry::FindDensity(const GeometryHandle& geometry,
                                                    const std::string& id) {
  const Cache::Item item =
      id.starts_with(kDensityIdPrefix) ? cache_.Find(KeyOf(geometry, id)) : Cache::Item();
  ++(item.object != nullptr ? hits_ : misses_);
  if (item.object != nullptr) return ToDensityHandle(id, item);
  return absl::NotFoundError(absl::StrCat("no density of this geometry has the id ", Quote(id),
                                          ": it was evicted, or never uploaded to this server"));
}

void Registry::UseDensity(Task& task, const GeometryHandle& geometry,
                          const DensityHandle& density) {
  densities_.Use(KeyOf(geometry, task.seat().lasting_name()), density.id, density.pin);
}

void Registry::UseFields(Task& task, const GeometryHandle& geometry, const std::string& key,
                         const Cache::Pin& pin) {
  fields_.Use(KeyOf(geometry, task.seat().lasting_name()), key, pin);
}

Cache::Item Registry::FindInFamily(const GeometryHandle& geometry, const std::string& family,
                                   std::optional<int> max_refinements) {
  for (const auto& [key, item] : cache_.List(KeyOf(geometry, family), "", SIZE_MAX)) {
    const auto& solution = *static_cast<const core::SolvedProblem*>(item.object.get());
    const int rounds = solution.summary().refinements;
    if (rounds == max_refinements ||
        (!solution.was_cut_short() && rounds < max_refinements.value_or(INT_MAX)))
      return cache_.Find(key);
  }
  return {};
}

absl::StatusOr<SolutionHandle> Registry::FindOrSolve(Task& task, const GeometryHandle& geometry,
                                                     const std::string& family,
                                                     Builder<core::SolvedProblem> solve,
                                                     absl::FunctionRef<Cache::Item()> find) {
  const absl::StatusOr<Found> found = FindOrBuild(
      task, "the solve", KeyOf(geometry, family),
      {.object = {}, .weigh = Weigh<core::SolvedProblem>},
      [&]() -> absl::StatusOr<std::shared_ptr<const void>> {
        const Cache::Item caches = CachesOf(task, geometry);
        return solve();
      },
      find, [&](const void* object) { return KeyOf(geometry, IdInFamily(family, object)); });
  if (!found.ok()) return found.status();
  return ToSolutionHandle(geometry, IdInFamily(family, found->item.object.get()), found->item);
}

absl::StatusOr<SolutionHandle> Registry::AddSolution(Task& task, const GeometryHandle& geometry,
                                                     const std::string& family,
                                                     std::optional<int> max_refinements,
                                                     Builder<core::SolvedProblem> solve) {
  return FindOrSolve(task, geometry, family, solve,
                     [&] { return FindInFamily(geometry, family, max_refinements); });
}

absl::StatusOr<SolutionHandle> Registry::ShareSolution(
    Task& task, const GeometryHandle& geometry, const std::string& family,
    std::optional<int> max_refinements, Scheduler::Clock::time_point patience,
    absl::FunctionRef<absl::StatusOr<SolutionHandle>()> solve) {
  std::optional<KeyedMutex::Ticket> ticket;
  Cache::Item item = FindInFamily(geometry, family, max_refinements);
  if (item.object == nullptr) {
    // KeepSolution takes the lock of the family itself.
    ticket.emplace(building_, KeyOf(geometry, "steps;" + family));
    if (absl::Status waited = task.AwaitUntil(*ticket, patience); absl::IsCancelled(waited))
      return waited;
    item = FindInFamily(geometry, family, max_refinements);
  }
  if (item.object == nullptr) return solve();
  ++hits_;
  return ToSolutionHandle(geometry, IdInFamily(family, item.object.get()), item);
}

absl::StatusOr<SolutionHandle> Registry::KeepSolution(Task& task, const GeometryHandle& geometry,
                                                      const std::string& family,
                                                      Builder<core::SolvedProblem> finish) {
  return FindOrSolve(task, geometry, family, finish, [] { return Cache::Item(); });
}

absl::StatusOr<SolutionHandle> Registry::FindSolution(const GeometryHandle& geometry,
                                                      const std::string& id) {
  const Cache::Item item =
      id.starts_with(kSolutionIdPrefix) ? cache_.Find(KeyOf(geometry, id)) : Cache::Item();
  ++(item.object != nullptr ? hits_ : misses_);
  if (item.object != nullptr) return ToSolutionHandle(geometry, id, item);
  return absl::NotFoundError(absl::StrCat("no solution on this geometry has the id ", Quote(id),
                                          ": it was evicted, or never computed on this server"));
}

Cache::Item Registry::CachesOf(Task& task, const GeometryHandle& geometry) {
  const std::string key = KeyOf(geometry, "caches;" + geometry.id);
  Cache::Item item = cache_.Find(key);
  if (item.object == nullptr) {
    item = cache_.Insert(key, {.kind = Cache::Kind::kRecomputable,
                               .object = std::make_shared<CachesEntry>(geometry.geometry),
                               .weigh = Weigh<CachesEntry>});
  }
  task.Watch(item.pin);
  return item;
}

}  // namespace layerpot::server
