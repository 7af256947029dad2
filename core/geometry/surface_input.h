// The forms in which a surface is given. Arrays are flat and row-major, and indices count from 0.

#ifndef CORE_GEOMETRY_SURFACE_INPUT_H_
#define CORE_GEOMETRY_SURFACE_INPUT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace layerpot::core {

// The most nodes a direction on a patch.
inline constexpr int kMaxOrder = 16;

inline constexpr double kDefaultSmoothTolerance = 1e-5;

// A name such as "cruller:36x48:p=7".
struct BuiltInShape {
  std::string name;
};

struct QuadPatches {
  int order = 0;
  // (patches, order, order, 3): [k, j, i] is patch k at the Gauss-Legendre nodes (u_i, v_j).
  std::vector<double> points;
};

struct TrianglePatches {
  // (m, 2): the nodes in the triangle (0, 0), (1, 0), (0, 1), with m = p (p + 1) / 2.
  std::vector<double> reference_nodes;
  // (patches, m, 3).
  std::vector<double> points;
};

// Polygons and curved Lagrange elements.
struct Mesh {
  // (vertices, 3).
  std::vector<double> vertices;
  // For each face: 3, 4, or more for a polygon.
  std::vector<std::uint32_t> corner_counts;
  // For each face, its number of vertices. Empty if every face has its corners only.
  std::vector<std::uint32_t> vertex_counts;
  // The faces' vertices in Gmsh's order: corners, then sides, then the inside as a smaller element.
  std::vector<std::uint32_t> indices;
};

using SurfacePart = std::variant<BuiltInShape, QuadPatches, TrianglePatches, Mesh>;

struct SurfaceInput {
  // Stitched where their edges meet, and numbered one after another.
  std::vector<SurfacePart> parts;
  // Density nodes a direction on mesh faces. 0 means 4, or the element's own if that is more.
  int mesh_order = 0;

  // The rest bears on meshes only. Lengths are relative to the diagonal of the box round them.

  // Turns all repairs off.
  bool as_is = false;
  // How far apart the vertices of open edges may be and still be welded. Without it, as far as the
  // rounding of the coordinates explains.
  std::optional<double> weld_tolerance = std::nullopt;
  // Takes the meshes as the control net of a subdivision surface.
  bool smooth = false;
  // With `smooth`: edges whose faces turn by more degrees than this stay sharp.
  std::optional<double> crease_angle = std::nullopt;
  // With `smooth`: how far patches may be from the limit surface at extraordinary vertices.
  double smooth_tolerance = kDefaultSmoothTolerance;
};

// One spelling for all the names of a built-in shape, or `name` itself if it is not valid.
std::string CanonicalShapeName(const std::string& name);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SURFACE_INPUT_H_
