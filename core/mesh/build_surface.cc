#include "core/mesh/build_surface.h"

#include <algorithm>
#include <cstddef>
#include <utility>
#include <variant>
#include <vector>

#include "core/geometry/input_check.h"
#include "core/mesh/cut.h"
#include "core/mesh/repair.h"
#include "core/mesh/smooth.h"
#include "core/runtime/memory.h"

namespace layerpot::core {
namespace {

// The parts that are not meshes, if they are closed by themselves: a mesh may be a cavity in them.
std::vector<ShellPatch> OtherBodiesOf(const SurfaceInput& input, const Units& units) {
  SurfaceInput rest;
  for (const SurfacePart& part : input.parts) {
    if (!std::holds_alternative<Mesh>(part)) rest.parts.push_back(part);
  }
  if (rest.parts.empty()) return {};
  // An error shows again when the whole surface is made.
  const auto surface = PanelSurface::Create(rest);
  if (!surface.ok() || (*surface)->summary().open_edge_count > 0) return {};
  const Units& own = (*surface)->units();
  std::vector<ShellPatch> patches;
  for (const Panel& panel : (*surface)->panels()) {
    Series2<Vec3> shape =
        panel.root->shape().Map([&](const Vec3& term) { return own.length / units.length * term; });
    shape.c[0] += units.ToWorking(own.ToUser(panel.root->center()));
    patches.push_back({std::move(shape)});
  }
  return patches;
}

absl::StatusOr<MeshPatches> PrepareMeshes(const SurfaceInput& input) {
  Box box;
  std::size_t corner_count = 0;
  for (const SurfacePart& part : input.parts) {
    const auto* mesh = std::get_if<Mesh>(&part);
    if (mesh == nullptr) continue;
    for (const std::uint32_t index : mesh->indices) box.Include(PointAt(mesh->vertices, index));
    corner_count += mesh->indices.size();
  }
  if (corner_count == 0) return MeshPatches{};
  if (Norm(box.high - box.low) < kMinSurfaceSize) return FaceError(input, 0, "has no area");

  constexpr std::size_t kBytesPerCorner = 200;
  const ExpectedBytes room(kBytesPerCorner * corner_count);
  PolyMesh mesh(input, box);
  const WeldTolerance tolerance(mesh, input.weld_tolerance);
  GeometryInfo summary =
      Repair(mesh, input, tolerance, [&] { return OtherBodiesOf(input, mesh.units); });
  if (mesh.faces.empty()) return FaceError(input, 0, "has no area, nor has any other");
  absl::StatusOr<MeshPatches> patches =
      input.smooth ? Smooth(mesh, input, summary) : CutIntoPatches(mesh, input);
  if (!patches.ok()) return patches;
  patches->summary = std::move(summary);
  patches->weld_distance = tolerance.distance * mesh.units.length;
  return patches;
}

}  // namespace

absl::StatusOr<std::unique_ptr<const PanelSurface>> BuildSurface(const SurfaceInput& input) {
  if (absl::Status status = CheckSurfaceInput(input); !status.ok()) return status;
  absl::StatusOr<MeshPatches> meshes = PrepareMeshes(input);
  if (!meshes.ok()) return meshes.status();
  return PanelSurface::Create(input, *std::move(meshes));
}

}  // namespace layerpot::core
