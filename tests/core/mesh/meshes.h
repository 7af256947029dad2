// Small meshes for tests, and ways to spoil them.

#ifndef TESTS_CORE_MESH_MESHES_H_
#define TESTS_CORE_MESH_MESHES_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tests/core/support/fixtures.h"

namespace layerpot::testing {

using Ring = std::vector<std::uint32_t>;

struct Polygons {
  std::vector<Vec3> points;
  std::vector<Ring> faces;

  Mesh ToMesh() const;
  // Adds a face on vertices of its own.
  void Add(const std::vector<Vec3>& corners);
  // With vertices of its own for each face, as in an STL file.
  Polygons Soup() const;
  Polygons Moved(const std::function<Vec3(const Vec3&)>& map) const;
  Polygons Flipped() const;
  Polygons operator+(const Polygons& other) const;
};

// Six quadrilaterals with outward normals. Bit k of a vertex's index says whether it is high on
// axis k. The faces are -x, +x, -y, +y, -z and +z.
Polygons Brick(const Vec3& low, const Vec3& high);
inline Polygons Cube(double radius) {
  return Brick({-radius, -radius, -radius}, {radius, radius, radius});
}
// With its vertices on the unit sphere.
Polygons Icosahedron();
// A rotation about no axis of the coordinates.
Vec3 Turned(const Vec3& point);

// Empty if the file is not among the shared meshes.
std::optional<Mesh> ReadShared(const std::string& name);

// `options` with the polygons as its one part.
GeometryPtr Build(const Polygons& polygons, core::SurfaceInput options = {});
std::vector<double> SolidAngles(const GeometryPtr& geometry, const std::vector<Vec3>& targets);

// D[1] of a mesh of flat faces as it is wound, from the solid angles of triangles in long double.
double ExactSolidAngle(const Mesh& mesh, const Vec3& target);

}  // namespace layerpot::testing

#endif  // TESTS_CORE_MESH_MESHES_H_
