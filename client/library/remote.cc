#include "client/library/remote.h"

#include <grpcpp/client_context.h>

#include <cmath>
#include <variant>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "client/library/convert.h"
#include "client/library/upload.h"

namespace layerpot::internal {
namespace {

// A busy server may forget data again before the repeated call arrives, and one whose cache is too
// small for the job always will.
constexpr int kMaxResends = 3;

absl::Status RepeatAfterNotFound(absl::FunctionRef<absl::Status()> call,
                                 absl::FunctionRef<absl::Status()> resend) {
  absl::Status status = call();
  for (int resends = 0; absl::IsNotFound(status); ++resends) {
    if (resends == kMaxResends) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the server keeps forgetting this job's data, which may be too large for its cache: ",
          status.message()));
    }
    if (absl::Status sent = resend(); !sent.ok()) return sent;
    status = call();
  }
  return status;
}

}  // namespace

absl::StatusOr<GeometryInfo> GetGeometry(const Connection& connection, const std::string& id) {
  if (absl::Status status = CheckAscii("an id", id); !status.ok()) return status;
  grpc::ClientContext context;
  v1::GetGeometryRequest request;
  request.set_geometry_id(id);
  v1::GetGeometryResponse response;
  absl::Status status =
      connection.Convert(connection.stub().GetGeometry(&context, request, &response));
  if (!status.ok()) return status;
  return FromMessage(response.geometry());
}

absl::Status RemoteGeometry::Restore() const {
  absl::Status status = GetGeometry(*connection_, info_.id).status();
  if (!absl::IsNotFound(status) || !surface_.has_value()) return status;
  return UploadSurface(*connection_, *surface_).status();
}

absl::StatusOr<Nodes> RemoteGeometry::ReadNodes() const {
  v1::ReadNodesRequest request;
  request.set_geometry_id(info_.id);
  Nodes nodes;
  const auto read = [&] {
    nodes = {};
    grpc::ClientContext context;
    const auto reader = connection_->stub().ReadNodes(&context, request);
    for (v1::ReadNodesResponse response; reader->Read(&response);) AppendNodes(response, nodes);
    return connection_->Convert(reader->Finish());
  };
  if (absl::Status status = RepeatAfterNotFound(read, [&] { return Restore(); }); !status.ok())
    return status;
  const std::size_t count = info_.node_count;
  if (nodes.points.size() != 3 * count || nodes.normals.size() != 3 * count ||
      nodes.weights.size() != count || nodes.mean_curvatures.size() != count ||
      nodes.bodies.size() != count) {
    return connection_->BadResponse("its nodes do not match their count");
  }
  return nodes;
}

absl::StatusOr<std::shared_ptr<const RemotePotential>> RemotePotential::Create(
    std::shared_ptr<const RemoteGeometry> geometry, std::vector<Field> fields) {
  if (fields.empty()) return absl::InvalidArgumentError("a potential needs at least one field");
  std::shared_ptr<RemotePotential> potential(
      new RemotePotential(std::move(geometry), std::move(fields)));
  absl::StatusOr<Uploaded> uploaded = potential->Upload();
  if (!uploaded.ok()) return uploaded.status();
  potential->uploaded_ = *std::move(uploaded);
  return potential;
}

absl::StatusOr<std::unique_ptr<EvaluateCall>> RemotePotential::StartCall(
    const EvaluateOptions& options) const {
  v1::EvaluateSetup setup = uploaded_.setup;
  setup.set_gradient(options.gradient);
  setup.set_tolerance(options.tolerance);
  setup.set_side(ToMessage(options.side));
  if (options.method == Method::kQuaternion) setup.set_method(v1::METHOD_QUATERNION);
  absl::StatusOr<std::unique_ptr<EvaluateCall>> call;
  // Ids depend on content alone, so the set-up stays right when the data is sent again.
  absl::Status status = RepeatAfterNotFound(
      [&] {
        call = EvaluateCall::Start(geometry_->connection(), setup, options.progress);
        return call.status();
      },
      [&] {
        absl::Status restored = geometry_->Restore();
        return restored.ok() ? Upload().status() : restored;
      });
  if (!status.ok()) return status;
  return call;
}

absl::StatusOr<RemotePotential::Uploaded> RemotePotential::Upload() const {
  Uploaded uploaded;
  uploaded.setup.set_geometry_id(geometry_->info().id);
  for (const Field& field : fields_) {
    const auto placed = [&](const char* layer, const absl::Status& status) {
      if (!absl::IsInvalidArgument(status)) return status;
      return absl::InvalidArgumentError(
          absl::StrCat("fields[", uploaded.info.size(), "]", layer, ": ", status.message()));
    };
    if (!field.slp.has_value() && !field.dlp.has_value()) {
      return placed("", absl::InvalidArgumentError("a field needs an slp, a dlp or both"));
    }
    v1::Field& message = *uploaded.setup.add_fields();
    FieldInfo info;
    if (field.slp.has_value()) {
      const absl::StatusOr<DensityInfo> slp = UploadLayer(*field.slp, *message.mutable_slp());
      if (!slp.ok()) return placed(".slp", slp.status());
      info.slp = *slp;
    }
    if (field.dlp.has_value()) {
      const absl::StatusOr<DensityInfo> dlp = UploadLayer(*field.dlp, *message.mutable_dlp());
      if (!dlp.ok()) return placed(".dlp", dlp.status());
      info.dlp = *dlp;
    }
    uploaded.info.push_back(info);
  }
  return uploaded;
}

absl::StatusOr<DensityInfo> RemotePotential::UploadLayer(const Density& density,
                                                         v1::Layer& layer) const {
  if (const double* constant = std::get_if<double>(&density.values_)) {
    if (!std::isfinite(*constant)) {
      return absl::InvalidArgumentError(absl::StrCat("the constant ", *constant, " is not finite"));
    }
    layer.set_constant(*constant);
    return DensityInfo{.max_abs = std::abs(*constant)};
  }
  absl::StatusOr<v1::DensityInfo> info;
  absl::Status status = RepeatAfterNotFound(
      [&] {
        info = UploadDensity(*geometry_->connection(), geometry_->info().id,
                             std::get<std::vector<double>>(density.values_), density.options_);
        return info.status();
      },
      [&] { return geometry_->Restore(); });
  if (!status.ok()) return status;
  layer.set_density_id(info->id());
  return FromMessage(*info);
}

}  // namespace layerpot::internal
