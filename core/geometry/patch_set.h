// A surface's input, checked and read as separate polynomial patches.

#ifndef CORE_GEOMETRY_PATCH_SET_H_
#define CORE_GEOMETRY_PATCH_SET_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "core/geometry/element.h"
#include "core/geometry/mesh_patches.h"
#include "core/geometry/shapes.h"
#include "core/geometry/surface_input.h"
#include "core/geometry/units.h"
#include "core/math/vec3.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// Where a patch finds its values in a density.
struct PatchLayout {
  // The density's nodes.
  const Element* element = nullptr;
  std::size_t first_node = 0;
  // On a mesh only: the element of the patch's vertices, where they start in
  // SurfaceLayout::patch_vertices, and the face that the patch is cut from.
  const Element* lagrange = nullptr;
  std::size_t first_vertex = 0;
  std::size_t face = 0;
  // As in MeshPatches::Patch.
  std::uint32_t sheet = 0;
  bool is_flipped = false;
};

struct SurfaceLayout {
  std::vector<PatchLayout> patches;
  // Indices into a density at vertices, after `vertex_map` if there is one.
  std::vector<std::uint32_t> patch_vertices;
  VertexMap vertex_map;
  // Whether the meshes became a subdivision surface.
  bool is_smoothed = false;
  // As in MeshPatches, in working units.
  double weld_distance = 0;
  // The faces of all meshes, also where `face_count` is 0.
  std::size_t mesh_face_count = 0;
  std::size_t node_count = 0;
  // Both 0 unless every part is a mesh.
  std::size_t vertex_count = 0;
  std::size_t face_count = 0;
  std::vector<std::unique_ptr<const Element>> custom_elements;
};

// A function on one patch: `anchor` plus `series`. Keeping the anchor apart leaves the rounding of
// the series relative to the patch and not to the whole surface.
template <typename T>
struct Sheet {
  T anchor{};
  Series2<T> series;
  // The values at the square's corners.
  std::array<T, 4> corners{};
  // Whether corners and sides are given and not extrapolated. Stitching then leaves them alone.
  bool exact_rim = false;

  static Sheet Extrapolated(const T& anchor, Series2<T> series) {
    Sheet sheet{anchor, std::move(series)};
    for (int k = 0; k < 4; ++k) sheet.corners[k] = anchor + ValueAt(sheet.series, OnSide(k, -1));
    return sheet;
  }
};

// The analytic surface that a patch of a built-in shape samples.
struct Analytic {
  const Shape* shape = nullptr;
  std::size_t patch = 0;
};

struct PatchSet {
  Units units;
  // How far the input's points may be off by their own rounding, in working units.
  double rounding = 0;
  SurfaceLayout layout;
  // For each patch: its shape, in working coordinates, and its origin if it is built in.
  std::vector<Sheet<Vec3>> sheets;
  std::vector<Analytic> analytic;
  // For each node, in the user's coordinates.
  std::vector<Vec3> node_points;
  std::vector<std::unique_ptr<const Shape>> shapes;
  // For each of SurfaceLayout::patch_vertices, a name that the patches which meet there share.
  std::vector<std::uint32_t> vertex_names;
  // As in MeshPatches, in working units.
  double smoothing_error = 0;
  // MeshPatches::summary.
  GeometryInfo mesh_summary;
};

// `meshes` stands in for the parts of `input` that are meshes.
absl::StatusOr<PatchSet> ReadPatches(const SurfaceInput& input, MeshPatches meshes = {});

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_PATCH_SET_H_
