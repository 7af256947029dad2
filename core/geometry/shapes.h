// The built-in analytic surfaces.
//
//   cruller   ((1 + f cos t) cos p, (1 + f cos t) sin p, f sin t) with f = 1/2 + wc cos(5 p + 3 t).
//             Patch (i, j) of the angles (t, p) has index i * np + j; u runs along p and v along t.
//   torus     the same with wc = 0.
//   sphere    six equiangular faces (+x, -x, +y, -y, +z, -z) of n x n patches, a row after another.
//   cushion   the sphere's directions (x, y, z) at the radius sqrt(4/5 + 8 y^2 z^2).

#ifndef CORE_GEOMETRY_SHAPES_H_
#define CORE_GEOMETRY_SHAPES_H_

#include <cstddef>
#include <string>

#include "absl/status/statusor.h"
#include "core/math/vec3.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// A point of a parametrized surface with its first and second derivatives.
struct SurfaceJet {
  Vec3 r, ru, rv, ruu, ruv, rvv;

  Vec3 Normal() const { return Unit(Cross(ru, rv)); }
  // -1 on the unit sphere with its outward normal.
  double MeanCurvature() const;
};

// A patch with its second derivatives.
class Derivatives {
 public:
  explicit Derivatives(const Series2<Vec3>& shape)
      : du_(Derivative(shape, Axis::kU)), dv_(Derivative(shape, Axis::kV)) {}

  SurfaceJet At(Uv at) const {
    const Tangents<Vec3> du = TangentsAt(du_, at);
    const Tangents<Vec3> dv = TangentsAt(dv_, at);
    return {{}, du.value, dv.value, du.du, du.dv, dv.dv};
  }

 private:
  Series2<Vec3> du_;
  Series2<Vec3> dv_;
};

class Shape {
 public:
  static absl::StatusOr<Shape> Parse(const std::string& name);

  // The same for every spelling.
  std::string Name() const;
  int order() const { return order_; }
  std::size_t patch_count() const;
  SurfaceJet At(std::size_t patch, Uv at) const;

 private:
  bool is_toroidal() const { return kind_ == "cruller" || kind_ == "torus"; }

  std::string kind_;
  int rows_ = 0;
  int cols_ = 0;
  int order_ = 7;
  double warp_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SHAPES_H_
