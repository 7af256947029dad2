// All the meshes of a surface as one, in the form in which they are repaired.
//
// Vertices are never moved or renumbered. Each corner remembers the input's vertex and each face
// the input's face, so that densities keep the input's numbering.

#ifndef CORE_MESH_POLY_MESH_H_
#define CORE_MESH_POLY_MESH_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/geometry/element.h"
#include "core/geometry/surface_input.h"
#include "core/geometry/units.h"
#include "core/math/vec3.h"

namespace layerpot::core {

struct Corner {
  std::uint32_t vertex = 0;
  // Where a density at vertices has this corner's value: at an input vertex or, beyond those, at a
  // blend.
  std::uint32_t source = 0;
  // True for a neighbour's vertex that was put on a straight side.
  bool is_inserted = false;
};

// The value a fraction `t` of the way between two of the input's vertices.
struct Blend {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  double t = 0;
};

struct Face {
  // Its range in PolyMesh::corners, which for a curved face holds all vertices in Gmsh's order.
  std::uint32_t first = 0;
  std::uint32_t size = 0;
  // The input's face, counted through all meshes.
  std::uint32_t origin = 0;
  // As MeshPatches::Patch::sheet.
  std::uint32_t sheet = 0;
  // Null for a polygon.
  const Element* curved = nullptr;
  // Whether it is wound against the input.
  bool is_flipped = false;

  std::uint32_t side_count() const {
    return curved == nullptr ? size : curved->is_triangle() ? 3 : 4;
  }
};

// Runs from corner `index` of a face to the next.
struct FaceSide {
  std::uint32_t face = 0;
  std::uint32_t index = 0;
};

struct PolyMesh {
  // `input` has passed CheckSurfaceInput, and its meshes lie in `user_box`.
  PolyMesh(const SurfaceInput& input, const Box& user_box);

  std::span<Corner> ring(const Face& face) { return {&corners[face.first], face.size}; }
  std::span<const Corner> ring(const Face& face) const { return {&corners[face.first], face.size}; }
  std::uint32_t From(FaceSide side) const { return ring(faces[side.face])[side.index].vertex; }
  std::uint32_t To(FaceSide side) const {
    return From({side.face, (side.index + 1) % faces[side.face].side_count()});
  }
  // The vertices inside a side of a curved face.
  std::span<const Corner> Between(FaceSide side) const;
  // The unit vector that leads from a side into its face, going by the corners.
  Vec3 Inward(FaceSide side) const;
  // The normal times the area, going by the corners.
  Vec3 AreaVector(const Face& face) const;
  std::vector<FaceSide> AllSides() const;

  // How far `point` may be off by a few roundings of the user's coordinates.
  double Rounding(const Vec3& point) const;
  // Replaces each vertex v by `target[v]`, and takes out the corners that then repeat.
  void Merge(std::span<const std::uint32_t> target);

  Units units;
  // In working coordinates, as `points` are.
  Box box;
  std::vector<Vec3> points;
  std::vector<Corner> corners;
  // In the input's order.
  std::vector<Face> faces;
  std::vector<Blend> blends;
};

// One value for each source: `values`, at the input's vertices, and then the blends.
std::vector<double> WithBlends(std::span<const double> values, std::span<const Blend> blends);

// INVALID_ARGUMENT that names face `origin` of `input`, and goes on with `complaint`.
absl::Status FaceError(const SurfaceInput& input, std::size_t origin, const std::string& complaint);

}  // namespace layerpot::core

#endif  // CORE_MESH_POLY_MESH_H_
