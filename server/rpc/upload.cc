#include "server/rpc/upload.h"

#include <cstddef>
#include <cstdint>
#include <utility>
#include <variant>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "core/geometry/input_check.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

absl::Status CheckOrder(const char* name, std::uint32_t order) {
  if (order <= static_cast<std::uint32_t>(core::kMaxOrder)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(name, " is ", order, ", but must be at most ", core::kMaxOrder));
}

class SurfaceBuilder {
 public:
  absl::Status Add(const v1::RegisterGeometryRequest& request, bool is_first) {
    if (request.has_options()) {
      if (!is_first) {
        return absl::InvalidArgumentError("options are allowed in the first message only");
      }
      if (absl::Status status = SetOptions(request.options()); !status.ok()) return status;
    }
    if (!request.has_part()) return absl::OkStatus();
    if (absl::Status status = AddPart(request.part(), request.continues_part()); !status.ok()) {
      return status;
    }
    if (input_.parts.size() > kMaxParts) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the geometry has more than the limit of ", kMaxParts, " parts"));
    }
    if (bytes_ > kMaxGeometryBytes) {
      return absl::ResourceExhaustedError(absl::StrCat("the geometry is larger than the limit of ",
                                                       kMaxGeometryBytes / kMebibyte, " MiB"));
    }
    return absl::OkStatus();
  }

  core::SurfaceInput Take() && { return std::move(input_); }

 private:
  absl::Status SetOptions(const v1::GeometryOptions& options) {
    if (absl::Status status = CheckOrder("mesh_order", options.mesh_order()); !status.ok()) {
      return status;
    }
    input_.mesh_order = static_cast<int>(options.mesh_order());
    input_.as_is = options.as_is();
    input_.smooth = options.smooth();
    if (options.has_weld_tolerance()) input_.weld_tolerance = options.weld_tolerance();
    if (options.has_crease_angle()) input_.crease_angle = options.crease_angle();
    if (options.has_smooth_tolerance()) input_.smooth_tolerance = options.smooth_tolerance();
    // An option that has no effect is not in the id, so a cached entry would hide a bad value.
    return core::CheckMeshOptions(input_);
  }

  absl::Status AddPart(const v1::GeometryPart& part, bool continues) {
    if (continues && part.kind_case() != last_kind_) {
      return absl::InvalidArgumentError(
          "continues_part is set, but the previous message has no part of the same kind");
    }
    last_kind_ = part.kind_case();
    switch (part.kind_case()) {
      case v1::GeometryPart::kShape:
        if (continues) return absl::InvalidArgumentError("a shape's name cannot be continued");
        Open<BuiltInShape>(continues).name = part.shape();
        bytes_ += part.shape().size();
        return absl::OkStatus();
      case v1::GeometryPart::kQuadPatches:
        return AddQuadPatches(part.quad_patches(), continues);
      case v1::GeometryPart::kTrianglePatches: {
        auto& patches = Open<TrianglePatches>(continues);
        Append(part.triangle_patches().reference_nodes(), patches.reference_nodes);
        Append(part.triangle_patches().points(), patches.points);
        return absl::OkStatus();
      }
      case v1::GeometryPart::kMesh: {
        auto& mesh = Open<Mesh>(continues);
        Append(part.mesh().vertices(), mesh.vertices);
        Append(part.mesh().corner_counts(), mesh.corner_counts);
        Append(part.mesh().vertex_counts(), mesh.vertex_counts);
        Append(part.mesh().indices(), mesh.indices);
        return absl::OkStatus();
      }
      case v1::GeometryPart::KIND_NOT_SET:
        break;
    }
    return absl::InvalidArgumentError(
        "a part must be a shape, quad_patches, triangle_patches or a mesh");
  }

  absl::Status AddQuadPatches(const v1::QuadPatches& piece, bool continues) {
    if (absl::Status status = CheckOrder("quad_patches.order", piece.order()); !status.ok()) {
      return status;
    }
    const int order = static_cast<int>(piece.order());
    auto& patches = Open<QuadPatches>(continues);
    if (!continues) patches.order = order;
    if (order != 0 && order != patches.order) {
      return absl::InvalidArgumentError(absl::StrCat(
          "quad_patches.order changes from ", patches.order, " to ", order, " within one part"));
    }
    Append(piece.points(), patches.points);
    return absl::OkStatus();
  }

  // The part that a message adds to.
  template <typename Part>
  Part& Open(bool continues) {
    if (!continues) input_.parts.emplace_back(std::in_place_type<Part>);
    return std::get<Part>(input_.parts.back());
  }

  template <typename T>
  void Append(const google::protobuf::RepeatedField<T>& piece, std::vector<T>& array) {
    array.insert(array.end(), piece.begin(), piece.end());
    bytes_ += piece.size() * sizeof(T);
  }

  core::SurfaceInput input_;
  v1::GeometryPart::KindCase last_kind_ = v1::GeometryPart::KIND_NOT_SET;
  std::size_t bytes_ = 0;
};

}  // namespace

absl::StatusOr<core::SurfaceInput> ReceiveSurface(Reader<v1::RegisterGeometryRequest> read) {
  SurfaceBuilder builder;
  const auto add = [&](const v1::RegisterGeometryRequest& request, bool is_first) {
    return builder.Add(request, is_first);
  };
  if (absl::Status status = ReadAll(read, add); !status.ok()) return status;
  return std::move(builder).Take();
}

}  // namespace layerpot::server
