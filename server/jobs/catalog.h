// All geometries that the server knows: those in memory and those in its store.

#ifndef SERVER_JOBS_CATALOG_H_
#define SERVER_JOBS_CATALOG_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "layerpot/v1/geometry.pb.h"
#include "server/jobs/registry.h"
#include "server/scheduling/task.h"
#include "server/store/store.h"

namespace layerpot::server {

// Thread-safe.
class Catalog {
 public:
  // `store` may be null. Both must outlive the catalog.
  Catalog(Registry& registry, Store* store) : registry_(registry), store_(store) {}

  Registry& registry() const { return registry_; }
  Store* store() const { return store_; }

  // Builds a stored geometry that is not in memory. The others here do not.
  absl::StatusOr<GeometryHandle> Find(Task& task, const std::string& id);
  // With a draft that holds the requests, the geometry is stored too.
  absl::StatusOr<v1::RegisterGeometryResponse> Register(Task& task, const core::SurfaceInput& input,
                                                        Store::Draft* draft);
  absl::StatusOr<v1::GeometryInfo> Describe(const std::string& id);
  // The first `count` geometries whose ids sort after `after`.
  std::vector<v1::GeometryInfo> List(const std::string& after, std::size_t count) const;
  absl::Status Delete(Task& task, const std::string& id);

 private:
  absl::StatusOr<GeometryHandle> FindOrLoad(Task& task, const std::string& id);
  bool IsStored(const std::string& id) const { return store_ != nullptr && store_->Describe(id); }
  v1::GeometryInfo Describe(const GeometryHandle& handle) const;

  Registry& registry_;
  Store* store_;
};

}  // namespace layerpot::server

#endif  // SERVER_JOBS_CATALOG_H_
