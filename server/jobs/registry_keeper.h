// Keeps what the core's jobs prepare in the server's registry, where all clients share it.

#ifndef SERVER_JOBS_REGISTRY_KEEPER_H_
#define SERVER_JOBS_REGISTRY_KEEPER_H_

#include <string>
#include <vector>

#include "core/api/jobs.h"
#include "server/jobs/registry.h"
#include "server/scheduling/task.h"

namespace layerpot::server {

// For one task on one geometry, within Task::Compute.
class RegistryKeeper final : public core::Keeper {
 public:
  // All three must outlive this object.
  RegistryKeeper(Registry& registry, Task& task, const GeometryHandle& geometry)
      : registry_(registry), task_(task), geometry_(geometry) {}

  Kept<core::PreparedFields> KeepFields(
      const std::string& key, absl::FunctionRef<Kept<core::PreparedFields>()> make) override {
    Kept<core::PreparedFields> fields = Keep(key, make);
    if (fields.ok()) registry_.UseFields(task_, geometry_, key, pins_.back());
    return fields;
  }
  Kept<core::Corrections> KeepCorrections(
      const std::string& key, absl::FunctionRef<Kept<core::Corrections>()> make) override {
    return Keep(key, make);
  }

  Kept<core::Arrangement> KeepArrangement(
      const std::string& key, absl::FunctionRef<Kept<core::Arrangement>()> make) override {
    return Keep(key, make);
  }

  // Boxes are freed singly beyond this, before the cache would have to evict all that goes with
  // them.
  std::size_t BoxBytes() const override { return task_.cache().budget() / kBoxesInBudget; }

  // Those of the last object.
  const std::vector<Cache::Pin>& pins() const { return pins_; }

 private:
  static constexpr std::size_t kBoxesInBudget = 8;

  template <typename T>
  Kept<T> Keep(const std::string& key, absl::FunctionRef<Kept<T>()> make) {
    absl::StatusOr<Derived<T>> derived = registry_.Derive<T>(task_, geometry_, key, make);
    if (!derived.ok()) return derived.status();
    pins_ = std::move(derived->pins);
    return std::move(derived->object);
  }

  Registry& registry_;
  Task& task_;
  const GeometryHandle& geometry_;
  std::vector<Cache::Pin> pins_;
};

}  // namespace layerpot::server

#endif  // SERVER_JOBS_REGISTRY_KEEPER_H_
