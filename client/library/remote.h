// What a server holds for this client, together with the data from which it can be restored.

#ifndef CLIENT_LIBRARY_REMOTE_H_
#define CLIENT_LIBRARY_REMOTE_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "client/library/evaluate_call.h"
#include "layerpot/field.h"
#include "layerpot/surface.h"

namespace layerpot::internal {

// The present state of a geometry on the server.
absl::StatusOr<GeometryInfo> GetGeometry(const Connection& connection, const std::string& id);

// Immutable.
class RemoteGeometry {
 public:
  // `surface` is absent for a geometry that was found by its id.
  RemoteGeometry(std::shared_ptr<const Connection> connection, GeometryInfo info,
                 std::optional<Surface> surface)
      : connection_(std::move(connection)), info_(std::move(info)), surface_(std::move(surface)) {}

  const std::shared_ptr<const Connection>& connection() const { return connection_; }
  const GeometryInfo& info() const { return info_; }

  absl::StatusOr<Nodes> ReadNodes() const;

  // Registers the surface again if the server has lost it. NOT_FOUND if this client never had it.
  absl::Status Restore() const;

 private:
  std::shared_ptr<const Connection> connection_;
  GeometryInfo info_;
  std::optional<Surface> surface_;
};

// Immutable.
class RemotePotential {
 public:
  // Uploads the densities.
  static absl::StatusOr<std::shared_ptr<const RemotePotential>> Create(
      std::shared_ptr<const RemoteGeometry> geometry, std::vector<Field> fields);

  const std::vector<FieldInfo>& info() const { return uploaded_.info; }

  // After NOT_FOUND, uploads the densities again and repeats, a few times at most.
  absl::StatusOr<std::unique_ptr<EvaluateCall>> StartCall(const EvaluateOptions& options) const;

 private:
  struct Uploaded {
    // The geometry and the fields, by their ids.
    v1::EvaluateSetup setup;
    std::vector<FieldInfo> info;
  };

  RemotePotential(std::shared_ptr<const RemoteGeometry> geometry, std::vector<Field> fields)
      : geometry_(std::move(geometry)), fields_(std::move(fields)) {}

  absl::StatusOr<Uploaded> Upload() const;
  absl::StatusOr<DensityInfo> UploadLayer(const Density& density, v1::Layer& layer) const;

  std::shared_ptr<const RemoteGeometry> geometry_;
  std::vector<Field> fields_;
  Uploaded uploaded_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_REMOTE_H_
