#include "server/jobs/catalog.h"

#include <map>
#include <optional>
#include <utility>

#include "server/jobs/convert.h"

namespace layerpot::server {

absl::StatusOr<GeometryHandle> Catalog::Find(Task& task, const std::string& id) {
  return HeldBy(task, FindOrLoad(task, id));
}

absl::StatusOr<GeometryHandle> Catalog::FindOrLoad(Task& task, const std::string& id) {
  if (!IsStored(id)) return registry_.FindGeometry(id);
  absl::StatusOr<Registration> loaded = registry_.AddGeometry(
      task, id, [&]() -> absl::StatusOr<std::shared_ptr<const core::BuiltGeometry>> {
        const absl::StatusOr<core::SurfaceInput> input = store_->Load(id);
        if (!input.ok()) return input.status();
        return Registry::Build(*input);
      });
  if (!loaded.ok()) return loaded.status();
  return std::move(loaded->handle);
}

absl::StatusOr<v1::RegisterGeometryResponse> Catalog::Register(Task& task,
                                                               const core::SurfaceInput& input,
                                                               Store::Draft* draft) {
  const absl::StatusOr<Registration> registration = registry_.AddGeometry(task, input);
  if (!registration.ok()) return registration.status();
  v1::RegisterGeometryResponse response;
  *response.mutable_geometry() = Describe(registration->handle);
  response.set_already_registered(registration->already_registered ||
                                  response.geometry().persistent());
  if (draft == nullptr) return response;

  response.mutable_geometry()->set_persistent(true);
  v1::GeometryInfo at_rest = response.geometry();
  at_rest.clear_factorization_count();
  at_rest.clear_memory_bytes();
  if (absl::Status status = draft->Commit(at_rest); !status.ok()) return status;
  return response;
}

v1::GeometryInfo Catalog::Describe(const GeometryHandle& handle) const {
  v1::GeometryInfo info = ToMessage(handle);
  info.set_persistent(IsStored(handle.id));
  return info;
}

absl::StatusOr<v1::GeometryInfo> Catalog::Describe(const std::string& id) {
  const absl::StatusOr<GeometryHandle> handle = registry_.FindGeometry(id);
  if (handle.ok()) return Describe(*handle);
  std::optional<v1::GeometryInfo> stored = store_ != nullptr ? store_->Describe(id) : std::nullopt;
  if (!stored) return handle.status();
  return *std::move(stored);
}

std::vector<v1::GeometryInfo> Catalog::List(const std::string& after, std::size_t count) const {
  std::map<std::string, v1::GeometryInfo> both;
  for (const GeometryHandle& handle : registry_.ListGeometries(after, count))
    both.emplace(handle.id, Describe(handle));
  if (store_ != nullptr) {
    for (const v1::GeometryInfo& info : store_->List(after, count)) both.emplace(info.id(), info);
  }
  std::vector<v1::GeometryInfo> page;
  for (auto next = both.begin(); next != both.end() && page.size() < count; ++next)
    page.push_back(std::move(next->second));
  return page;
}

absl::Status Catalog::Delete(Task& task, const std::string& id) {
  // The store comes first, so that nothing loads the geometry again.
  const absl::StatusOr<bool> was_stored = store_ != nullptr ? store_->Remove(id) : false;
  if (!was_stored.ok()) return was_stored.status();
  absl::Status status = registry_.DeleteGeometry(task, id);
  return *was_stored && absl::IsNotFound(status) ? absl::OkStatus() : status;
}

}  // namespace layerpot::server
