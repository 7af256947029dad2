#include "client/library/remote.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <variant>

#include "absl/strings/str_cat.h"
#include "client/library/convert.h"
#include "client/library/problem_upload.h"
#include "client/library/upload.h"

namespace layerpot::internal {
namespace {

// Whether the arrays agree with each other and with `info`, so that no index leads astray.
bool IsConsistent(const Facets& facets, const GeometryInfo& info) {
  const std::vector<std::uint32_t>& counts = facets.node_counts;
  return facets.vertices.size() % 3 == 0 && facets.triangles.size() == 3 * facets.patches.size() &&
         AllBelow(facets.triangles, facets.vertices.size() / 3) &&
         AllBelow(facets.patches, info.patch_count) && counts.size() == info.patch_count &&
         facets.surface_errors.size() == info.patch_count &&
         std::count(counts.begin(), counts.end(), 0) == 0 &&
         std::accumulate(counts.begin(), counts.end(), std::size_t{0}) == info.node_count;
}

bool IsSame(const Density& a, const Density& b) {
  return a.options().location == b.options().location &&
         a.options().continuity == b.options().continuity && a.values() == b.values();
}

}  // namespace

absl::StatusOr<GeometryInfo> GetGeometry(const Connection& connection, const std::string& id) {
  if (absl::Status status = CheckAscii("an id", id); !status.ok()) return status;
  CallContext context(connection);
  v1::GetGeometryRequest request;
  request.set_geometry_id(id);
  v1::GetGeometryResponse response;
  absl::Status status =
      connection.Convert(connection.stub().GetGeometry(&context, request, &response));
  if (!status.ok()) return status;
  return FromMessage(response.geometry());
}

absl::Status RemoteGeometry::Run(const Scope& scope, ReplicaCall call) const {
  return RunOnAny(*replicas_, scope, [&](const Connection& connection) {
    return RepeatAfterNotFound([&] { return call(connection); },
                               [&](int copies) { return Restore(connection, copies); });
  });
}

absl::Status RemoteGeometry::Restore(const Connection& connection, int copies) const {
  if (copies == 1 || !surface_.has_value()) {
    absl::Status status = GetGeometry(connection, info_.id).status();
    if (!absl::IsNotFound(status) || !surface_.has_value()) return status;
  }
  absl::Status status;
  for (int i = 0; i < copies && status.ok(); ++i) {
    status = UploadSurface(connection, *surface_, {}).status();
  }
  return status;
}

absl::StatusOr<Contacts> RemoteGeometry::FindContacts(const Scope& scope) const {
  v1::GetGeometryRequest request;
  request.set_geometry_id(info_.id);
  request.set_find_contacts(true);
  v1::GetGeometryResponse response;
  absl::Status status = Run(scope, [&](const Connection& connection) {
    CallContext context(connection);
    return connection.Convert(connection.stub().GetGeometry(&context, request, &response));
  });
  if (!status.ok()) return status;
  const v1::Contacts& message = response.contacts();
  Contacts contacts = {.pair_count = message.pair_count()};
  std::copy_n(message.faces().begin(), std::min(message.faces_size(), 2), contacts.faces.begin());
  std::copy_n(message.point().begin(), std::min(message.point_size(), 3), contacts.point.begin());
  return contacts;
}

absl::StatusOr<Nodes> RemoteGeometry::ReadNodes(const Scope& scope) const {
  v1::ReadNodesRequest request;
  request.set_geometry_id(info_.id);
  Nodes nodes;
  absl::Status status = Run(scope, [&](const Connection& connection) {
    nodes = {};
    CallContext context(connection);
    const auto reader = connection.stub().ReadNodes(&context, request);
    for (v1::ReadNodesResponse response; reader->Read(&response);) AppendNodes(response, nodes);
    if (absl::Status end = connection.Convert(reader->Finish()); !end.ok()) return end;
    const std::size_t count = info_.node_count;
    if (nodes.points.size() != 3 * count || nodes.normals.size() != 3 * count ||
        nodes.weights.size() != count || nodes.mean_curvatures.size() != count ||
        nodes.bodies.size() != count) {
      return connection.BadResponse("its nodes do not match their count");
    }
    return absl::OkStatus();
  });
  if (!status.ok()) return status;
  return nodes;
}

absl::StatusOr<Facets> RemoteGeometry::ReadFacets(const Scope& scope) const {
  v1::ReadFacetsRequest request;
  request.set_geometry_id(info_.id);
  Facets facets;
  absl::Status status = Run(scope, [&](const Connection& connection) {
    facets = {};
    CallContext context(connection);
    const auto reader = connection.stub().ReadFacets(&context, request);
    for (v1::ReadFacetsResponse response; reader->Read(&response);) AppendFacets(response, facets);
    if (absl::Status end = connection.Convert(reader->Finish()); !end.ok()) return end;
    return IsConsistent(facets, info_) ? absl::OkStatus()
                                       : connection.BadResponse("its facets do not fit together");
  });
  if (!status.ok()) return status;
  return facets;
}

absl::StatusOr<std::shared_ptr<const RemotePotential>> RemotePotential::Create(
    std::shared_ptr<const RemoteGeometry> geometry, std::vector<Field> fields,
    const std::optional<Fluid>& fluid, const Scope& scope) {
  if (fields.empty()) return absl::InvalidArgumentError("a potential needs at least one field");
  std::shared_ptr<RemotePotential> potential(
      new RemotePotential(std::move(geometry), std::move(fields)));
  if (fluid) {
    potential->setup_.set_kernel(v1::KERNEL_STOKES);
    potential->setup_.set_viscosity(fluid->viscosity);
  }
  if (absl::Status status = potential->Upload(scope); !status.ok()) return status;
  return potential;
}

absl::StatusOr<std::shared_ptr<const RemotePotential>> RemotePotential::Solve(
    std::shared_ptr<const RemoteGeometry> geometry, Problem problem, std::vector<Density> data,
    const SolveOptions& options, const Scope& scope, SolveReport& report) {
  absl::StatusOr<v1::SolveRequest> request = ToRequest(problem, options);
  if (!request.ok()) return request.status();
  const GeometryInfo& info = geometry->info();
  request->set_geometry_id(info.id);
  std::shared_ptr<RemotePotential> potential(new RemotePotential(std::move(geometry), {}));
  for (Density& density : data) {
    const auto uploaded = potential->UploadLayer(density, scope, *request->add_data());
    if (absl::IsInvalidArgument(uploaded.status())) {
      return absl::InvalidArgumentError(
          absl::StrCat("data[", potential->fields_.size(), "]: ", uploaded.status().message()));
    }
    if (!uploaded.ok()) return uploaded.status();
    potential->fields_.push_back({.dlp = std::move(density)});
  }
  absl::StatusOr<SolveReply> reply = potential->Adopt(
      [&](const Connection& connection) {
        return CallSolve(connection, *request, info.node_count, options.progress);
      },
      scope);
  if (!reply.ok()) return reply.status();
  report = std::move(reply->report);
  request->set_omit_densities(true);
  if (reply->was_cut_short) request->set_max_refinements(report.refinements);
  potential->solve_ = [request = *std::move(request)](const Connection& connection) {
    return CallSolve(connection, request, 0, nullptr);
  };
  return potential;
}

absl::StatusOr<std::shared_ptr<const RemotePotential>> RemotePotential::Solve(
    std::shared_ptr<const RemoteGeometry> geometry, const FieldProblem& problem,
    const FieldOptions& options, const Scope& scope, SolveReport& report) {
  const GeometryInfo& info = geometry->info();
  std::shared_ptr<RemotePotential> potential(new RemotePotential(std::move(geometry), {}));
  if (problem.fluid) potential->setup_.set_kernel(v1::KERNEL_STOKES);
  // One for each of the potential's densities, which many conditions may have in common.
  std::vector<v1::Layer> layers;
  const auto make_layer = [&](const Density& density, v1::Layer& layer) {
    for (std::size_t i = 0; i < layers.size(); ++i) {
      if (!IsSame(*potential->fields_[i].dlp, density)) continue;
      layer = layers[i];
      return absl::OkStatus();
    }
    absl::Status status = potential->UploadLayer(density, scope, layer).status();
    if (layer.has_density_id()) {
      potential->fields_.push_back({.dlp = density});
      layers.push_back(layer);
    }
    return status;
  };
  absl::StatusOr<ProblemUpload> upload = ToUpload(info.id, problem, options, make_layer);
  if (!upload.ok()) return upload.status();
  absl::StatusOr<SolveReply> reply = potential->Adopt(
      [&](const Connection& connection) {
        return CallSolve(connection, *upload, info.node_count, options.progress);
      },
      scope);
  if (!reply.ok()) return reply.status();
  report = std::move(reply->report);
  upload->setup.clear_densities();
  upload->setup.clear_surface();
  upload->setup.clear_time_limit();
  upload->is_repeated = true;
  if (reply->was_cut_short) upload->setup.set_max_refinements(report.refinements);
  potential->solve_ = [upload = *std::move(upload)](const Connection& connection) {
    return CallSolve(connection, upload, 0, nullptr);
  };
  return potential;
}

absl::StatusOr<SolveReply> RemotePotential::Adopt(const SolveCall& solve, const Scope& scope) {
  absl::StatusOr<SolveReply> reply;
  absl::Status status = RunOnAny(replicas(), scope, [&](const Connection& connection) {
    return RepeatAfterNotFound(
        [&] {
          reply = solve(connection);
          return reply.status();
        },
        [&](int copies) { return RestoreDensities(connection, copies); });
  });
  if (!status.ok()) return status;
  setup_.set_geometry_id(geometry_->info().id);
  setup_.set_solution_id(reply->id);
  info_.resize(reply->report.fields.size() * components());
  solved_nodes_ = reply->report.node_count;
  return reply;
}

absl::StatusOr<std::unique_ptr<EvaluateCall>> RemotePotential::StartCall(
    const Connection& connection, const EvaluateOptions& options) const {
  v1::EvaluateSetup setup = setup_;
  setup.set_gradient(options.gradient);
  setup.set_hessian(options.hessian);
  setup.set_tolerance(options.tolerance);
  setup.set_side(ToMessage(options.side));
  if (options.method == Method::kQuaternion) setup.set_method(v1::METHOD_QUATERNION);
  absl::StatusOr<std::unique_ptr<EvaluateCall>> call;
  absl::Status status = RepeatAfterNotFound(
      [&] {
        call = EvaluateCall::Start(connection, setup, info_.size() / components());
        return call.status();
      },
      [&](int copies) { return Restore(connection, copies); });
  if (absl::IsUnimplemented(status) && is_flow()) return TooOld(connection, "Stokes flow", status);
  if (!status.ok()) return status;
  return call;
}

absl::Status RemotePotential::Upload(const Scope& scope) {
  setup_.set_geometry_id(geometry_->info().id);
  for (const Field& field : fields_) {
    const auto placed = [&](const char* layer, const absl::Status& status) {
      if (!absl::IsInvalidArgument(status)) return status;
      return absl::InvalidArgumentError(
          absl::StrCat("fields[", info_.size(), "]", layer, ": ", status.message()));
    };
    if (!field.slp.has_value() && !field.dlp.has_value()) {
      return placed("", absl::InvalidArgumentError("a field needs an slp, a dlp or both"));
    }
    v1::Field& message = *setup_.add_fields();
    FieldInfo info;
    if (field.slp.has_value()) {
      const auto slp = UploadLayer(*field.slp, scope, *message.mutable_slp());
      if (!slp.ok()) return placed(".slp", slp.status());
      info.slp = *slp;
    }
    if (field.dlp.has_value()) {
      const auto dlp = UploadLayer(*field.dlp, scope, *message.mutable_dlp());
      if (!dlp.ok()) return placed(".dlp", dlp.status());
      info.dlp = *dlp;
    }
    info_.push_back(info);
  }
  return absl::OkStatus();
}

absl::StatusOr<DensityInfo> RemotePotential::UploadLayer(const Density& density, const Scope& scope,
                                                         v1::Layer& layer) const {
  if (const double* constant = std::get_if<double>(&density.values())) {
    if (!std::isfinite(*constant)) {
      return absl::InvalidArgumentError(absl::StrCat("the constant ", *constant, " is not finite"));
    }
    layer.set_constant(*constant);
    return DensityInfo{.max_abs = std::abs(*constant)};
  }
  absl::StatusOr<v1::DensityInfo> info;
  absl::Status status = geometry_->Run(scope, [&](const Connection& connection) {
    info = UploadDensity(connection, geometry_->info().id,
                         std::get<std::vector<double>>(density.values()), density.options());
    return info.status();
  });
  if (!status.ok()) return status;
  layer.set_density_id(info->id());
  return FromMessage(*info);
}

absl::Status RemotePotential::Restore(const Connection& connection, int copies) const {
  absl::Status status = RestoreDensities(connection, copies);
  for (int i = 0; solve_ && i < copies && status.ok(); ++i) {
    const absl::StatusOr<SolveReply> reply = solve_(connection);
    if (!reply.ok()) {
      if (!absl::IsNotFound(reply.status())) status = reply.status();
    } else if (reply->id != setup_.solution_id() || reply->report.node_count != solved_nodes_) {
      // The count is for older servers, whose ids depend on the request alone.
      status = absl::ResourceExhaustedError(
          absl::StrCat(connection.replica().name, " cannot repeat the solution, which has ",
                       solved_nodes_, " nodes: it found one with ", reply->report.node_count,
                       ", as it has less memory free or is of another release. Solve again"));
    }
  }
  return status;
}

absl::Status RemotePotential::RestoreDensities(const Connection& connection, int copies) const {
  if (absl::Status status = geometry_->Restore(connection, copies); !status.ok()) return status;
  for (const Field& field : fields_) {
    for (const std::optional<Density>* layer : {&field.slp, &field.dlp}) {
      if (!layer->has_value()) continue;
      const auto* values = std::get_if<std::vector<double>>(&(*layer)->values());
      for (int i = 0; values != nullptr && i < copies; ++i) {
        absl::Status status =
            UploadDensity(connection, geometry_->info().id, *values, (*layer)->options()).status();
        if (!status.ok() && !absl::IsNotFound(status)) return status;
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace layerpot::internal
