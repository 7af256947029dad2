// A surface mesh as a file holds it, before any repair.

#ifndef CLIENT_IO_MESH_H_
#define CLIENT_IO_MESH_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace layerpot::io {

// What to take from a mesh file, beyond all of its surface.
struct MeshOptions {
  // Names or numbers of Gmsh physical groups, or regions of a VTK file. If there are any, only
  // these form the surface. Other formats ignore them.
  std::vector<std::string> groups = {};
  // The name of the values to return in FileMesh::field. It is an error if the file has none such.
  std::string field = {};
};

// Values that a file gives with its mesh.
struct MeshField {
  // What there is a row for. A corner is an entry of FileMesh::indices: each face then has values
  // of its own at its vertices.
  enum class Place { kVertex, kFace, kCorner };

  Place place = Place::kVertex;
  // One for each component and time step.
  std::size_t columns = 1;
  // (rows, columns), finite.
  std::vector<double> values = {};
};

// A named set of faces. A face may be in several.
struct FileRegion {
  // What FastCap's formats say of it. No face is in two regions that have a role.
  enum class Role { kNone, kConductor, kInterface };

  std::string name = {};
  // Another name that it answers to, unless a region has that one: a Gmsh group's number, or a
  // conductor's name without its group. May be empty.
  std::string alias = {};
  // Ascending. Empty only for a Gmsh group that is not on the surface.
  std::vector<std::uint32_t> faces = {};
  Role role = Role::kNone;
  // The permittivities at an interface. Its faces' normals point to `outside`.
  double inside = 1;
  double outside = 1;
};

// The permittivity that a line of a FastCap list gives the medium beside its conductors.
struct FileMedium {
  // The line, for messages: "bus.lst:4".
  std::string place = {};
  std::vector<std::uint32_t> faces = {};
  double permittivity = 1;
};

// Polygons and curved Lagrange elements. Vertices and faces keep the file's order, so that data
// given by vertex or by face lines up. There may be vertices that no face uses.
struct FileMesh {
  // (vertices, 3), finite.
  std::vector<double> vertices;
  // For each face: 3, 4, or more for a polygon.
  std::vector<std::uint32_t> corner_counts;
  // For each face, its number of vertices. Empty if every face has its corners only.
  std::vector<std::uint32_t> vertex_counts;
  // The vertices of all faces, counted from 0, in Gmsh's order: corners, sides, inside.
  std::vector<std::uint32_t> indices;
  // How many vertices, at the end, are not in the file: see CompleteElement.
  std::size_t added_vertex_count = 0;
  std::optional<MeshField> field;
  // In the order of their first appearance, or of their numbers in a Gmsh file.
  std::vector<FileRegion> regions;
  std::vector<FileMedium> media;
  // Choices of the reader that the user should know about, as sentences.
  std::vector<std::string> notes;

  std::size_t vertex_count() const { return vertices.size() / 3; }
  std::size_t vertex_count_of(std::size_t face) const {
    return (vertex_counts.empty() ? corner_counts : vertex_counts)[face];
  }

  // Adds a polygon on the last `corners` vertices, for formats in which faces share none.
  void AddFaceOnLastVertices(std::size_t corners) {
    for (std::size_t i = vertex_count() - corners; i < vertex_count(); ++i) indices.push_back(i);
    corner_counts.push_back(corners);
  }

  // Adds the polygon of the last `corners` indices, at least one. A point or a line becomes a
  // triangle with no area, which keeps its place in the numbering until repair drops it.
  void AddFaceOnLastIndices(std::size_t corners) {
    for (; corners < 3; ++corners) indices.push_back(indices.back());
    corner_counts.push_back(corners);
  }
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_MESH_H_
