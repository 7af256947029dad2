#include "client/library/upload.h"

#include <algorithm>
#include <cstddef>
#include <utility>
#include <variant>

#include "absl/strings/str_cat.h"
#include "client/library/convert.h"

namespace layerpot::internal {
namespace {

using internal::CopyPiece;

bool CopyPiece(const BuiltInShape& shape, std::size_t /*index*/, v1::GeometryPart& part) {
  part.set_shape(shape.name);
  return false;
}

bool CopyPiece(const QuadPatches& patches, std::size_t index, v1::GeometryPart& part) {
  v1::QuadPatches& piece = *part.mutable_quad_patches();
  piece.set_order(patches.order);
  return CopyPiece(std::span(patches.points), index, piece.mutable_points());
}

bool CopyPiece(const TrianglePatches& patches, std::size_t index, v1::GeometryPart& part) {
  v1::TrianglePatches& piece = *part.mutable_triangle_patches();
  bool more = CopyPiece(std::span(patches.points), index, piece.mutable_points());
  more |= CopyPiece(std::span(patches.reference_nodes), index, piece.mutable_reference_nodes());
  return more;
}

bool CopyPiece(const Mesh& mesh, std::size_t index, v1::GeometryPart& part) {
  v1::Mesh& piece = *part.mutable_mesh();
  bool more = CopyPiece(std::span(mesh.vertices), index, piece.mutable_vertices());
  more |= CopyPiece(std::span(mesh.corner_counts), index, piece.mutable_corner_counts());
  more |= CopyPiece(std::span(mesh.vertex_counts), index, piece.mutable_vertex_counts());
  more |= CopyPiece(std::span(mesh.indices), index, piece.mutable_indices());
  return more;
}

// What the server cannot check, because the messages cannot express it.
absl::Status CheckSendable(const Surface& surface) {
  if (surface.parts.empty()) return absl::InvalidArgumentError("the surface has no parts");
  int lowest_order = surface.mesh_order;
  for (const SurfacePart& part : surface.parts) {
    if (const auto* patches = std::get_if<QuadPatches>(&part)) {
      lowest_order = std::min(lowest_order, patches->order);
    } else if (const auto* shape = std::get_if<BuiltInShape>(&part)) {
      if (absl::Status status = CheckAscii("a shape's name", shape->name); !status.ok())
        return status;
    }
  }
  if (lowest_order < 0) {
    return absl::InvalidArgumentError(absl::StrCat("the order ", lowest_order, " is negative"));
  }
  return absl::OkStatus();
}

v1::GeometryOptions OptionsOf(const Surface& surface) {
  v1::GeometryOptions options;
  options.set_mesh_order(surface.mesh_order);
  options.set_as_is(surface.as_is);
  options.set_smooth(surface.smooth);
  if (surface.weld_tolerance) options.set_weld_tolerance(*surface.weld_tolerance);
  if (surface.crease_angle) options.set_crease_angle(*surface.crease_angle);
  if (surface.smooth_tolerance) options.set_smooth_tolerance(*surface.smooth_tolerance);
  return options;
}

// Stops at a failed write: the call has then ended, and its status says why.
void WriteSurface(const Surface& surface, bool persist,
                  grpc::ClientWriter<v1::RegisterGeometryRequest>& writer) {
  v1::RegisterGeometryRequest request;
  *request.mutable_options() = OptionsOf(surface);
  request.set_persist(persist);
  for (const SurfacePart& part : surface.parts) {
    bool more = true;
    for (std::size_t index = 0; more; ++index) {
      more = std::visit(
          [&](const auto& kind) { return CopyPiece(kind, index, *request.mutable_part()); }, part);
      request.set_continues_part(index > 0);
      request.set_more_follows(more || &part != &surface.parts.back());
      if (!writer.Write(request)) return;
      request.Clear();
    }
  }
}

}  // namespace

absl::StatusOr<v1::GeometryInfo> UploadSurface(const Connection& connection, const Surface& surface,
                                               const RegisterOptions& options) {
  if (absl::Status status = CheckSendable(surface); !status.ok()) return status;
  CallContext context(connection);
  v1::RegisterGeometryResponse response;
  const auto writer = connection.stub().RegisterGeometry(&context, &response);
  WriteSurface(surface, options.persist, *writer);
  writer->WritesDone();
  if (absl::Status status = connection.Convert(writer->Finish()); !status.ok()) return status;
  return std::move(*response.mutable_geometry());
}

absl::StatusOr<v1::DensityInfo> UploadDensity(const Connection& connection,
                                              const std::string& geometry_id,
                                              std::span<const double> values,
                                              const DensityOptions& options) {
  CallContext context(connection);
  v1::UploadDensityResponse response;
  const auto writer = connection.stub().UploadDensity(&context, &response);
  v1::UploadDensityRequest request;
  request.set_geometry_id(geometry_id);
  request.mutable_density()->set_location(ToMessage(options.location));
  request.mutable_density()->set_continuity(ToMessage(options.continuity));
  for (std::size_t index = 0;; ++index) {
    request.set_more_follows(CopyPiece(values, index, request.mutable_density()->mutable_values()));
    if (!writer->Write(request) || !request.more_follows()) break;
    request.Clear();
  }
  writer->WritesDone();
  if (absl::Status status = connection.Convert(writer->Finish()); !status.ok()) return status;
  return std::move(*response.mutable_density());
}

}  // namespace layerpot::internal
