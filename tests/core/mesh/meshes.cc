#include "tests/core/mesh/meshes.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "client/io/read.h"
#include "tests/support/shared_files.h"

namespace layerpot::testing {

Mesh Polygons::ToMesh() const {
  Mesh mesh;
  for (const Vec3& point : points)
    mesh.vertices.insert(mesh.vertices.end(), {point.x, point.y, point.z});
  for (const Ring& face : faces) {
    mesh.corner_counts.push_back(face.size());
    mesh.indices.insert(mesh.indices.end(), face.begin(), face.end());
  }
  return mesh;
}

void Polygons::Add(const std::vector<Vec3>& corners) {
  faces.emplace_back();
  for (const Vec3& corner : corners) {
    faces.back().push_back(points.size());
    points.push_back(corner);
  }
}

Polygons Polygons::Soup() const {
  Polygons soup;
  for (const Ring& face : faces) {
    std::vector<Vec3> corners;
    for (const std::uint32_t vertex : face) corners.push_back(points[vertex]);
    soup.Add(corners);
  }
  return soup;
}

Polygons Polygons::Moved(const std::function<Vec3(const Vec3&)>& map) const {
  Polygons result = *this;
  for (Vec3& point : result.points) point = map(point);
  return result;
}

Polygons Polygons::Flipped() const {
  Polygons result = *this;
  for (Ring& face : result.faces) std::reverse(face.begin() + 1, face.end());
  return result;
}

Polygons Polygons::operator+(const Polygons& other) const {
  Polygons result = *this;
  result.points.insert(result.points.end(), other.points.begin(), other.points.end());
  for (Ring face : other.faces) {
    for (std::uint32_t& vertex : face) vertex += points.size();
    result.faces.push_back(face);
  }
  return result;
}

Polygons Brick(const Vec3& low, const Vec3& high) {
  Polygons brick = {
      {}, {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}}};
  for (int k = 0; k < 8; ++k)
    brick.points.push_back({((k & 1) != 0 ? high : low).x, ((k & 2) != 0 ? high : low).y,
                            ((k & 4) != 0 ? high : low).z});
  return brick;
}

Polygons Icosahedron() {
  Polygons result;
  for (int k = 0; k < 12; ++k) {
    Vec3 point;
    point[k / 4] = k % 2 == 0 ? 1 : -1;
    point[(k / 4 + 1) % 3] = k % 4 < 2 ? std::numbers::phi : -std::numbers::phi;
    result.points.push_back(Unit(point));
  }
  const std::vector<Vec3>& p = result.points;
  for (std::uint32_t a = 0; a < 12; ++a) {
    for (std::uint32_t b = a + 1; b < 12; ++b) {
      for (std::uint32_t c = a + 1; c < 12; ++c) {
        if (std::min({Dot(p[a], p[b]), Dot(p[b], p[c]), Dot(p[c], p[a])}) > 0.4 &&
            Dot(p[a], Cross(p[b], p[c])) > 0.1)
          result.faces.push_back({a, b, c});
      }
    }
  }
  return result;
}

Vec3 Turned(const Vec3& point) {
  const Vec3 axis = core::Unit({0.3, -0.5, 0.8});
  return std::cos(0.7) * point + std::sin(0.7) * Cross(axis, point) +
         (1 - std::cos(0.7)) * Dot(axis, point) * axis;
}

std::optional<Mesh> ReadShared(const std::string& name) {
  const std::optional<std::string> path = SharedMesh(name);
  if (!path) return std::nullopt;
  const io::FileMesh mesh = OrThrow(io::ReadMesh(*path));
  return Mesh{mesh.vertices, mesh.corner_counts, mesh.vertex_counts, mesh.indices};
}

GeometryPtr Build(const Polygons& polygons, core::SurfaceInput options) {
  options.parts = {polygons.ToMesh()};
  return OrThrow(core::BuiltGeometry::Create(options));
}

std::vector<double> SolidAngles(const GeometryPtr& geometry, const std::vector<Vec3>& targets) {
  return Evaluate({{.dlp = MakeConstant(geometry, 1)}}, targets, {.tolerance = 1e-12})
      .results.values;
}

double ExactSolidAngle(const Mesh& mesh, const Vec3& target) {
  using Long = core::BasicVec3<long double>;
  const auto dot = [](const Long& a, const Long& b) { return a.x * b.x + a.y * b.y + a.z * b.z; };
  const auto toward = [&](std::size_t entry) {
    const double* p = &mesh.vertices[3 * mesh.indices[entry]];
    const Long d = Long{p[0], p[1], p[2]} - Long{target.x, target.y, target.z};
    const long double length = std::sqrt(dot(d, d));
    return Long{d.x / length, d.y / length, d.z / length};
  };
  long double sum = 0;
  std::size_t first = 0;
  for (const std::uint32_t size : mesh.corner_counts) {
    for (std::size_t k = 2; k < size; ++k) {
      const Long a = toward(first);
      const Long b = toward(first + k - 1);
      const Long c = toward(first + k);
      const Long normal = {b.y * c.z - b.z * c.y, b.z * c.x - b.x * c.z, b.x * c.y - b.y * c.x};
      sum += std::atan2(dot(a, normal), 1 + dot(a, b) + dot(b, c) + dot(c, a));
    }
    first += size;
  }
  return static_cast<double>(-sum / (2 * std::numbers::pi_v<long double>));
}

}  // namespace layerpot::testing
