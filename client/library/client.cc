#include "layerpot/client.h"

#include <grpcpp/channel.h>

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/synchronization/mutex.h"
#include "client/library/convert.h"
#include "client/library/dispatcher.h"
#include "client/library/embed.h"
#include "client/library/operator_call.h"
#include "client/library/remote.h"
#include "client/library/replica_set.h"
#include "client/library/retry.h"
#include "client/library/upload.h"
#include "transport/address.h"

namespace layerpot {

using internal::CallContext;
using internal::Connection;
using internal::Scope;

Stream::Stream(std::unique_ptr<internal::Dispatcher> dispatcher)
    : dispatcher_(std::move(dispatcher)) {}
Stream::Stream(Stream&& other) noexcept = default;
Stream& Stream::operator=(Stream&& other) noexcept = default;
Stream::~Stream() = default;

absl::StatusOr<Results> Stream::Evaluate(std::span<const double> targets) {
  return dispatcher_->Evaluate(targets);
}

Potential::Potential(std::shared_ptr<const internal::RemotePotential> remote, CallOptions limits)
    : remote_(std::move(remote)), limits_(std::move(limits)) {}

Potential Potential::With(const CallOptions& limits) const { return {remote_, limits}; }

const std::vector<FieldInfo>& Potential::info() const { return remote_->info(); }

absl::StatusOr<Results> Potential::Evaluate(std::span<const double> targets,
                                            const EvaluateOptions& options) const {
  const Scope scope(limits_);
  const auto dispatcher =
      internal::Dispatcher::Open(remote_, options, {.stop = scope.token()}, scope);
  if (!dispatcher.ok()) return dispatcher.status();
  return (*dispatcher)->Evaluate(targets, scope);
}

absl::StatusOr<Stream> Potential::OpenStream(const EvaluateOptions& options) const {
  auto dispatcher = internal::Dispatcher::Open(remote_, options, limits_, Scope(limits_));
  if (!dispatcher.ok()) return dispatcher.status();
  return Stream(*std::move(dispatcher));
}

Operator::Operator(std::shared_ptr<const internal::RemoteOperator> remote, CallOptions limits)
    : remote_(std::move(remote)), limits_(std::move(limits)) {}

Operator Operator::With(const CallOptions& limits) const { return {remote_, limits}; }

absl::StatusOr<OperatorResults> Operator::Apply(std::span<const double> density) const {
  return remote_->Apply(density, /*transpose=*/false, Scope(limits_));
}

absl::StatusOr<OperatorResults> Operator::ApplyTransposed(std::span<const double> weights) const {
  return remote_->Apply(weights, /*transpose=*/true, Scope(limits_));
}

Geometry::Geometry(std::shared_ptr<const internal::RemoteGeometry> remote, CallOptions limits)
    : remote_(std::move(remote)), limits_(std::move(limits)) {}

Geometry Geometry::With(const CallOptions& limits) const { return {remote_, limits}; }

const GeometryInfo& Geometry::info() const { return remote_->info(); }

absl::StatusOr<Contacts> Geometry::FindContacts() const {
  return remote_->FindContacts(Scope(limits_));
}

absl::StatusOr<Nodes> Geometry::ReadNodes() const { return remote_->ReadNodes(Scope(limits_)); }

absl::StatusOr<Facets> Geometry::ReadFacets() const { return remote_->ReadFacets(Scope(limits_)); }

absl::StatusOr<Potential> Geometry::Potential(Field field) const {
  std::vector<Field> fields;
  fields.push_back(std::move(field));
  return Potentials(std::move(fields));
}

absl::StatusOr<Potential> Geometry::Potentials(std::vector<Field> fields) const {
  auto remote =
      internal::RemotePotential::Create(remote_, std::move(fields), std::nullopt, Scope(limits_));
  if (!remote.ok()) return remote.status();
  return layerpot::Potential(*std::move(remote), limits_);
}

absl::StatusOr<Potential> Geometry::Flows(std::vector<Field> components, const Fluid& fluid) const {
  auto remote =
      internal::RemotePotential::Create(remote_, std::move(components), fluid, Scope(limits_));
  if (!remote.ok()) return remote.status();
  return layerpot::Potential(*std::move(remote), limits_);
}

absl::StatusOr<Operator> Geometry::Operator(LayerKind layer, std::span<const double> targets,
                                            const OperatorOptions& options) const {
  if (targets.size() % 3 != 0) {
    return absl::InvalidArgumentError(absl::StrCat("the targets have ", targets.size(),
                                                   " coordinates, which is not a multiple of 3"));
  }
  return layerpot::Operator(
      std::make_shared<const internal::RemoteOperator>(
          internal::RemoteOperator{remote_, layer, {targets.begin(), targets.end()}, options}),
      limits_);
}

absl::StatusOr<Solution> Geometry::Solve(Problem problem, std::vector<Density> data,
                                         const SolveOptions& options) const {
  SolveReport report;
  auto remote = internal::RemotePotential::Solve(remote_, problem, std::move(data), options,
                                                 Scope(limits_), report);
  if (!remote.ok()) return remote.status();
  return Solution{layerpot::Potential(*std::move(remote), limits_), std::move(report)};
}

absl::StatusOr<Solution> Geometry::Solve(const FieldProblem& problem,
                                         const FieldOptions& options) const {
  SolveReport report;
  auto remote = internal::RemotePotential::Solve(remote_, problem, options, Scope(limits_), report);
  if (!remote.ok()) return remote.status();
  return Solution{layerpot::Potential(*std::move(remote), limits_), std::move(report)};
}

Client::Client(std::shared_ptr<internal::ReplicaSet> replicas, CallOptions limits)
    : replicas_(std::move(replicas)), limits_(std::move(limits)) {}

Client Client::With(const CallOptions& limits) const { return {replicas_, limits}; }

absl::StatusOr<Client> Client::Connect(std::string_view addresses, const ConnectOptions& options) {
  if (options.keepalive < absl::Seconds(1)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "keepalive is ", absl::FormatDuration(options.keepalive), ", but must be at least 1s"));
  }
  internal::Directory directory = {.addresses = {}, .options = options};
  const std::vector<std::string> texts = absl::StrSplit(std::string(addresses), ',');
  for (const std::string& text : texts) {
    const auto address = transport::ParseAddress(std::string(absl::StripAsciiWhitespace(text)));
    if (!address.has_value() || address->port == 0) {
      return absl::InvalidArgumentError(
          absl::StrCat("'", text, "' is not HOST:PORT with a port from 1 to 65535"));
    }
    directory.addresses.push_back(*address);
  }
  auto replicas = internal::ReplicaSet::Open(std::move(directory));
  if (!replicas.ok()) return replicas.status();
  return Client(*std::move(replicas), {});
}

Client internal::Embedding::Connect(const std::shared_ptr<grpc::Channel>& channel) {
  return {std::make_shared<ReplicaSet>(Replica{.name = "the embedded server",
                                               .stub = v1::LayerpotService::NewStub(channel)}),
          {}};
}

absl::StatusOr<Geometry> Client::Register(Surface surface, const RegisterOptions& options) const {
  absl::Mutex mutex;
  std::optional<GeometryInfo> info;
  const auto upload = [&](const Connection& connection) {
    const auto reply = internal::UploadSurface(connection, surface, options);
    if (!reply.ok()) return reply.status();
    const absl::MutexLock lock(&mutex);
    if (!info.has_value()) info = internal::FromMessage(*reply);
    info->persistent &= reply->persistent();
    return absl::OkStatus();
  };
  // One replica with room is enough, unless each is to make a promise.
  absl::Status status = internal::RunOnAll(
      *replicas_, Scope(limits_), upload,
      options.persist ? absl::StatusCode::kOk : absl::StatusCode::kResourceExhausted);
  if (!status.ok()) return status;
  return Geometry(std::make_shared<const internal::RemoteGeometry>(replicas_, *std::move(info),
                                                                   std::move(surface)),
                  limits_);
}

absl::StatusOr<Geometry> Client::Find(std::string_view id) const {
  absl::StatusOr<GeometryInfo> info;
  absl::Status status =
      internal::RunOnAny(*replicas_, Scope(limits_), [&](const Connection& connection) {
        info = internal::GetGeometry(connection, std::string(id));
        return info.status();
      });
  if (!status.ok()) return status;
  return Geometry(
      std::make_shared<const internal::RemoteGeometry>(replicas_, *std::move(info), std::nullopt),
      limits_);
}

absl::StatusOr<std::vector<GeometryInfo>> Client::List() const {
  absl::Mutex mutex;
  std::map<std::string, GeometryInfo> by_id;
  const auto list = [&](const Connection& connection) {
    v1::ListGeometriesRequest request;
    do {
      CallContext context(connection);
      v1::ListGeometriesResponse response;
      absl::Status status =
          connection.Convert(connection.stub().ListGeometries(&context, request, &response));
      if (!status.ok()) return status;
      const absl::MutexLock lock(&mutex);
      for (const v1::GeometryInfo& info : response.geometries()) {
        by_id.try_emplace(info.id(), internal::FromMessage(info));
      }
      request.set_page_token(response.next_page_token());
    } while (!request.page_token().empty());
    return absl::OkStatus();
  };
  if (absl::Status status = internal::RunOnAll(*replicas_, Scope(limits_), list); !status.ok()) {
    return status;
  }
  std::vector<GeometryInfo> geometries;
  geometries.reserve(by_id.size());
  for (auto& entry : by_id) geometries.push_back(std::move(entry.second));
  return geometries;
}

absl::Status Client::Drop(std::string_view id) const {
  v1::DeleteGeometryRequest request;
  request.set_geometry_id(std::string(id));
  if (absl::Status status = internal::CheckAscii("an id", request.geometry_id()); !status.ok()) {
    return status;
  }
  const auto drop = [&request](const Connection& connection) {
    CallContext context(connection);
    v1::DeleteGeometryResponse response;
    return connection.Convert(connection.stub().DeleteGeometry(&context, request, &response));
  };
  return internal::RunOnAll(*replicas_, Scope(limits_), drop, absl::StatusCode::kNotFound);
}

}  // namespace layerpot
