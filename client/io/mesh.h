// A surface mesh as a file holds it, before any repair.

#ifndef CLIENT_IO_MESH_H_
#define CLIENT_IO_MESH_H_

#include <cstdint>
#include <vector>

namespace layerpot::io {

// Polygons and curved Lagrange elements. Vertices and faces keep the file's order, so that data
// given by vertex or by face lines up. There may be vertices that no face uses.
struct Mesh {
  // (vertices, 3), finite.
  std::vector<double> vertices;
  // For each face: 3, 4, or more for a polygon.
  std::vector<std::uint32_t> corner_counts;
  // For each face, its number of vertices. Empty if every face has its corners only.
  std::vector<std::uint32_t> vertex_counts;
  // The vertices of all faces, counted from 0, in Gmsh's order: corners, sides, inside.
  std::vector<std::uint32_t> indices;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_MESH_H_
