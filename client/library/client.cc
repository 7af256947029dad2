#include "layerpot/client.h"

#include <grpcpp/client_context.h>

#include <optional>
#include <string>
#include <utility>

#include "client/library/connection.h"
#include "client/library/convert.h"
#include "client/library/embed.h"
#include "client/library/evaluate_call.h"
#include "client/library/remote.h"
#include "client/library/upload.h"

namespace layerpot {

Stream::Stream(std::unique_ptr<internal::EvaluateCall> call) : call_(std::move(call)) {}
Stream::Stream(Stream&& other) noexcept = default;
Stream& Stream::operator=(Stream&& other) noexcept = default;
Stream::~Stream() = default;

absl::StatusOr<Results> Stream::Evaluate(std::span<const double> targets) {
  return call_->Evaluate(targets);
}

Potential::Potential(std::shared_ptr<const internal::RemotePotential> remote)
    : remote_(std::move(remote)) {}

const std::vector<FieldInfo>& Potential::info() const { return remote_->info(); }

absl::StatusOr<Results> Potential::Evaluate(std::span<const double> targets,
                                            const EvaluateOptions& options) const {
  absl::StatusOr<Stream> stream = OpenStream(options);
  if (!stream.ok()) return stream.status();
  return stream->Evaluate(targets);
}

absl::StatusOr<Stream> Potential::OpenStream(const EvaluateOptions& options) const {
  auto call = remote_->StartCall(options);
  if (!call.ok()) return call.status();
  return Stream(*std::move(call));
}

Geometry::Geometry(std::shared_ptr<const internal::RemoteGeometry> remote)
    : remote_(std::move(remote)) {}

const GeometryInfo& Geometry::info() const { return remote_->info(); }

absl::StatusOr<Nodes> Geometry::ReadNodes() const { return remote_->ReadNodes(); }

absl::StatusOr<Potential> Geometry::Potential(Field field) const {
  std::vector<Field> fields;
  fields.push_back(std::move(field));
  return Potentials(std::move(fields));
}

absl::StatusOr<Potential> Geometry::Potentials(std::vector<Field> fields) const {
  auto remote = internal::RemotePotential::Create(remote_, std::move(fields));
  if (!remote.ok()) return remote.status();
  return layerpot::Potential(*std::move(remote));
}

Client::Client(std::shared_ptr<const internal::Connection> connection)
    : connection_(std::move(connection)) {}

absl::StatusOr<Client> Client::Connect(std::string_view addresses, const ConnectOptions& options) {
  auto connection = internal::Connection::Open(addresses, options);
  if (!connection.ok()) return connection.status();
  return Client(*std::move(connection));
}

Client internal::Embedding::Connect(const std::shared_ptr<grpc::Channel>& channel) {
  return Client(std::make_shared<const Connection>(channel, "the embedded server"));
}

absl::StatusOr<Geometry> Client::Register(Surface surface) const {
  const absl::StatusOr<v1::GeometryInfo> info = internal::UploadSurface(*connection_, surface);
  if (!info.ok()) return info.status();
  return Geometry(std::make_shared<const internal::RemoteGeometry>(
      connection_, internal::FromMessage(*info), std::move(surface)));
}

absl::StatusOr<Geometry> Client::Find(std::string_view id) const {
  absl::StatusOr<GeometryInfo> info = internal::GetGeometry(*connection_, std::string(id));
  if (!info.ok()) return info.status();
  return Geometry(std::make_shared<const internal::RemoteGeometry>(connection_, *std::move(info),
                                                                   std::nullopt));
}

absl::StatusOr<std::vector<GeometryInfo>> Client::List() const {
  std::vector<GeometryInfo> geometries;
  v1::ListGeometriesRequest request;
  do {
    grpc::ClientContext context;
    v1::ListGeometriesResponse response;
    absl::Status status =
        connection_->Convert(connection_->stub().ListGeometries(&context, request, &response));
    if (!status.ok()) return status;
    for (const v1::GeometryInfo& info : response.geometries()) {
      geometries.push_back(internal::FromMessage(info));
    }
    request.set_page_token(response.next_page_token());
  } while (!request.page_token().empty());
  return geometries;
}

absl::Status Client::Drop(std::string_view id) const {
  v1::DeleteGeometryRequest request;
  request.set_geometry_id(std::string(id));
  if (absl::Status status = internal::CheckAscii("an id", request.geometry_id()); !status.ok()) {
    return status;
  }
  grpc::ClientContext context;
  v1::DeleteGeometryResponse response;
  return connection_->Convert(connection_->stub().DeleteGeometry(&context, request, &response));
}

}  // namespace layerpot
