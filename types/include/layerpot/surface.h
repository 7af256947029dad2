// How a surface is given, and what is told about it.
//
// Arrays are flat and row-major, indices count from 0, and every number must be finite. Later
// releases may add members at the end of these structs, so initialise them by name.

#ifndef LAYERPOT_SURFACE_H_
#define LAYERPOT_SURFACE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace layerpot {

struct BuiltInShape {
  // "cruller:36x48:p=7" (optionally ":wc=0.1"), "torus:12x24:p=7", "cushion:32:p=7" or
  // "sphere:8:p=7".
  std::string name = {};
};

// Curved quadrilaterals, each the polynomial through a tensor grid of points.
struct QuadPatches {
  // Nodes a direction, from 2 to 16.
  int order = 0;
  // (patches, order, order, 3): [k, j, i] is patch k at the ascending Gauss-Legendre nodes
  // (u_i, v_j). The normal is r_u x r_v.
  std::vector<double> points = {};
};

// Curved triangles, each the polynomial of total degree p - 1 through its points.
struct TrianglePatches {
  // (m, 2), with m = p (p + 1) / 2: the nodes' (u, v) in the triangle (0, 0), (1, 0), (0, 1).
  std::vector<double> reference_nodes = {};
  // (patches, m, 3). The normal is r_u x r_v.
  std::vector<double> points = {};
};

// Polygons and curved Lagrange elements.
struct Mesh {
  // (vertices, 3).
  std::vector<double> vertices = {};
  // For each face: 3, 4, or more for a polygon.
  std::vector<std::uint32_t> corner_counts = {};
  // For each face, its number of vertices. Empty if every face has its corners only.
  std::vector<std::uint32_t> vertex_counts = {};
  // The faces' vertices in Gmsh's order: the corners, anticlockwise about the normal, then the
  // sides, then the inside as a smaller element.
  std::vector<std::uint32_t> indices = {};
};

using SurfacePart = std::variant<BuiltInShape, QuadPatches, TrianglePatches, Mesh>;

struct Surface {
  // Stitched where their edges meet, and numbered one after another.
  std::vector<SurfacePart> parts = {};
  // Density nodes a direction on mesh faces. 0 means 4, or the element's own if that is more.
  int mesh_order = 0;

  // The rest bears on meshes only. Lengths are relative to the diagonal of the box round them.

  // Turns repairs off: welding, dropping faces with no area, mending T-junctions and orienting.
  // Densities at vertices and faces keep the numbering of `parts` either way.
  bool as_is = false;
  // How far apart the vertices of open edges may be and still be welded, from 0 to 0.1. Without
  // it, as far as the rounding of the coordinates explains.
  std::optional<double> weld_tolerance = std::nullopt;
  // Takes the meshes as the control net of a subdivision surface.
  bool smooth = false;
  // With `smooth`: edges across which the normal turns by more degrees than this stay sharp.
  std::optional<double> crease_angle = std::nullopt;
  // With `smooth`: how far the patches at extraordinary vertices may be from the limit surface,
  // from 1e-10 to 0.01. Without it, 1e-5.
  std::optional<double> smooth_tolerance = std::nullopt;
};

// What was changed in the meshes, counted in the sender's own vertices and faces.
struct MeshRepairs {
  // Vertices that were merged into another, and the farthest that one moved.
  std::size_t welded_vertex_count = 0;
  double max_weld_distance = 0;
  // Faces with no area, which have no nodes.
  std::size_t dropped_face_count = 0;
  // Faces that were cut where a neighbour's vertex lies on their side.
  std::size_t split_face_count = 0;
  std::size_t flipped_face_count = 0;
};

struct GeometryInfo {
  // Depends on the surface alone, so it is the same on every server.
  std::string id = {};
  std::size_t patch_count = 0;
  // The lengths that a density may have. The last two are 0 unless every part is a mesh.
  std::size_t node_count = 0;
  std::size_t vertex_count = 0;
  std::size_t face_count = 0;
  // Sets of patches connected through shared edges.
  std::size_t body_count = 0;
  // Patch sides that meet no other patch. 0 for a closed surface.
  std::size_t open_edge_count = 0;
  double area = 0;
  // The volume inside, if the surface is closed and its normals point outward.
  double volume = 0;
  double diameter = 0;
  double max_patch_diameter = 0;
  // Estimated distance between the patches and the smooth surface that they sample.
  double surface_error = 0;
  // Corners of a box that holds the surface.
  std::array<double, 3> box_min = {};
  std::array<double, 3> box_max = {};
  // What was done to this surface, as sentences for people.
  std::vector<std::string> notes = {};
  // Patch factorizations computed so far, for all clients together.
  std::size_t factorization_count = 0;
  // The server's memory that the geometry and its factorizations hold.
  std::size_t memory_bytes = 0;
  // What may be wrong with this surface, as sentences for people.
  std::vector<std::string> warnings = {};
  MeshRepairs repairs = {};
  // Edges between two patches whose normals point to opposite sides.
  std::size_t misoriented_edge_count = 0;
  // Mesh edges at which more than two faces meet.
  std::size_t non_manifold_edge_count = 0;
  // Mesh faces with the same vertices as an earlier one. They are kept, so they count twice.
  std::size_t duplicate_face_count = 0;
  // Of the most slender patch, its longest side over its width across that side.
  double max_aspect_ratio = 0;
  // The largest turn of the normal across the middle of an edge, in degrees.
  double max_edge_angle = 0;
  // Whether the geometry is in the server's store.
  bool persistent = false;
};

// Where a surface crosses or touches itself, away from the edges and vertices that join its faces.
struct Contacts {
  // The search stops at this many pairs.
  static constexpr std::uint64_t kMaxCount = 100'000;

  // Pairs of faces that have a point in common.
  std::uint64_t pair_count = 0;
  // The first such pair, and a point on both. They are faces of the mesh, or patches if the surface
  // is not made of meshes alone.
  std::array<std::uint64_t, 2> faces = {};
  std::array<double, 3> point = {};
};

// The n points at which densities are given, in their order.
struct Nodes {
  // (n, 3).
  std::vector<double> points = {};
  // (n, 3), of unit length.
  std::vector<double> normals = {};
  // (n): integrate a smooth function over the surface.
  std::vector<double> weights = {};
  // (n): -1 on the unit sphere.
  std::vector<double> mean_curvatures = {};
  // (n): connected bodies, numbered in the order of their first nodes.
  std::vector<std::uint32_t> bodies = {};
};

// Flat triangles that follow the patches, for pictures. Neighbouring patches share no vertices, and
// the tiling may differ between releases.
struct Facets {
  // (vertices, 3).
  std::vector<double> vertices = {};
  // (triangles, 3), anticlockwise about the normal.
  std::vector<std::uint32_t> triangles = {};
  // (triangles): the patch that each lies on.
  std::vector<std::uint32_t> patches = {};
  // (patches): how many of the nodes each has. Nodes are numbered patch by patch.
  std::vector<std::uint32_t> node_counts = {};
  // (patches): GeometryInfo::surface_error, for each.
  std::vector<double> surface_errors = {};
};

}  // namespace layerpot

#endif  // LAYERPOT_SURFACE_H_
