// Tells which closed shells a point lies in, by how often a ray from it crosses each.
//
// A curved patch is cut into flat triangles only where the ray comes near, and until they are close
// enough to decide. So the answer is that of the patches themselves, however thin the gap between
// two shells is.

#ifndef CORE_MESH_RAY_CASTER_H_
#define CORE_MESH_RAY_CASTER_H_

#include <array>
#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/geometry/sphere_tree.h"
#include "core/math/vec3.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

struct ShellPatch {
  Series2<Vec3> shape;
  bool is_triangle = false;
  std::uint32_t shell = 0;
};

// kUnknown is for a point on the shell, up to rounding.
enum class Place { kOutside, kInside, kUnknown };

class RayCaster {
 public:
  RayCaster(std::vector<ShellPatch> patches, double rounding);

  // By shell. Those that are left out have the point outside.
  using Places = absl::flat_hash_map<std::uint32_t, Place>;
  Places Locate(const Vec3& point) const;

 private:
  Places Cast(const Vec3& point, const Vec3& direction) const;

  std::vector<ShellPatch> patches_;
  SphereTree tree_;
  double rounding_;
};

}  // namespace layerpot::core

#endif  // CORE_MESH_RAY_CASTER_H_
