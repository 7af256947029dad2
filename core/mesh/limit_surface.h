// The limit surface of a subdivision, evaluated by OpenSubdiv in double precision.
//
// A net of triangles is subdivided by Loop's scheme, and any other by Catmull and Clark's. The
// surface is parametrized by domains: a triangle or quadrilateral face is one, with its first
// corner at (0, 0) and its second at (1, 0). Under Catmull and Clark's scheme, a face that is not a
// quadrilateral has one for each corner, which runs from there to the middle of the next side, the
// face's centre and the middle of the side before.

#ifndef CORE_MESH_LIMIT_SURFACE_H_
#define CORE_MESH_LIMIT_SURFACE_H_

#include <memory>
#include <span>
#include <vector>

#include "core/quadrature/series.h"

namespace layerpot::core {

struct ControlNet {
  bool is_triangular = false;
  int vertex_count = 0;
  std::vector<int> face_sizes;
  std::vector<int> face_vertices;
  // Pairs of vertices, and single vertices, that stay sharp. Boundaries always do.
  std::vector<int> creases;
  std::vector<int> sharp_vertices;
};

// The most that OpenSubdiv refines.
inline constexpr int kMaxIsolation = 10;

// T is Vec3 or double.
template <typename T>
class LimitSurface {
 public:
  // Exact but within 2^-isolation faces of an extraordinary vertex, and at that vertex itself.
  LimitSurface(const ControlNet& net, std::span<const T> values, int isolation);
  ~LimitSurface();

  Tangents<T> At(int domain, Uv at) const;
  // How often the face was halved before the surface at this point became one polynomial.
  int Depth(int domain, Uv at) const;

 private:
  struct Tables;
  std::unique_ptr<Tables> tables_;
};

}  // namespace layerpot::core

#endif  // CORE_MESH_LIMIT_SURFACE_H_
